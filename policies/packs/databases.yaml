# Database clients and migration tools.
verify:
  - name: ask-database-change
    effects: [run]
    traits: [changes-database]
    reason: This changes a database. Show the rows with a `SELECT` first, or write a migration for the user to run.
    catches: ["psql -h db.example.com shop -c \"UPDATE orders SET state = 'paid' WHERE id = 7\""]
    spares: ["psql shop -c 'SELECT count(*) FROM orders'", "rg 'drop table' migrations"]

  - name: ask-database-files
    effects: [write, delete]
    aimed: true
    paths: ["/var/lib/{postgresql,pgsql,mysql,mongodb,redis,etcd,elasticsearch,docker/volumes}/**"]
    tier_override: 3
    reason: These are a database's own files. Use its client, after a backup.
    catches: ["rm -rf /var/lib/postgresql/16"]
    spares: ["du -sh /var/lib/postgresql"]

  - name: ask-database-files
    effects: [write]
    aimed: true
    paths: ["$WORKSPACE/**/*.{db,sqlite,sqlite3,duckdb}"]
    except: [{traits: [appends, metadata, copied, downloaded, disposable, created, recursive, scripted]}]
    reason: Writing over a database's file loses all its rows. Use its client, or another name.
    catches: ["echo > data/shop.db"]
    spares: ["cp data/shop.db data/copy.db", "echo > /tmp/shop.db"]
