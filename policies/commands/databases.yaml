# Database clients, servers and migration tools. The statements themselves are read as code.

.postgres:
  flags: {-h --host: <connect unless:/*>, -d --dbname: <connect if:*://*>}
  values: -p --port -U --username

psql pgcli:
  like: .postgres
  usage: queries <connect if:*://*> <text>
  flags:
    -c --command: <code sql>
    -f --file: <script sql>
    -o --output -L --log-file: <write>
  values: -v --set --variable -P --pset -F --field-separator -R
  when:
    -V: only inspects
    # A file of statements may not be there to read.
    -f: changes-database
    "!-c !-f !-l !--list": <script sql is:->

pg_dump pg_dumpall:
  like: .postgres
  usage: queries <connect if:*://*>
  flags: {-f --file: <write>}
  values: -t -T -n -N -F -j -Z
  when: {"-h=*prod*|*prod*|-g|--globals-only|--roles-only": reads-secrets}

pg_restore: {like: .postgres, usage: changes-database, flags: {-c --clean: irreversible, -l --list: only inspects}}

pg_isready pg_lsclusters: {like: .postgres, usage: queries}

createdb: {like: .postgres, usage: develops <text>...}

vacuumdb reindexdb clusterdb pgbench: {like: .postgres, usage: changes-database}

createuser dropuser: {like: .postgres, usage: changes-access}

dropdb pg_dropcluster pg_resetwal: {like: .postgres, usage: changes-database irreversible}

redis-benchmark: {usage: develops, flags: {-h: <connect>}}

initdb postgres mongod redis-server valkey-server mysqld mysqld_safe memcached:
  usage: develops <text>...
  values: --bind --bind_ip --bind-address --protected-mode
  when:
    --skip-grant-tables: weakens-security
    "--protected-mode=no|--bind_ip_all|--bind*=0.0.0.0": exposes

pg_ctl pg_ctlcluster: {usage: changes-system, when: {status: only inspects, start|init*: only develops <text>...}}

.mysql:
  flags: {-h --host: <connect>, -p --password: <text attached>}
  values: -u --user -P --port -D --database -S --socket

mysql mariadb mycli:
  like: .mysql
  usage: queries <text>
  flags: {-e --execute --init-command: <code sql>, --pager: <code bash>, --tee: <write>}
  when: {-V: only inspects, "!-e": <script sql is:->}

mysqldump mariadb-dump mysqlshow:
  like: .mysql
  usage: queries <text>...
  flags: {-r --result-file: <write>}
  when: {-h=*prod*: reads-secrets}

mysqladmin mariadb-admin:
  like: .mysql
  commands:
    ping status version processlist variables extended-status: queries
    create: develops
    drop: changes-database irreversible
    "*": changes-database

sqlite sqlite3 duckdb litecli:
  style: words
  usage: queries <read unless::memory:> <code sql> <code sql> <code sql> <code sql>...
  flags: {-cmd -c -s: <code sql>, -init -f: <script sql>}
  values: -separator -nullvalue -newline
  when: {"!#2+ !-c": <script sql is:->}

sqlite-utils: {usage: changes-database, when: {tables|schema|rows|indexes|views: only queries}}

sqlcmd osql:
  usage: queries
  flags: {-S: <connect>, -Q -q: <code sql>, -i: <script sql>, -o: <write>}
  values: -U -P -d
  when: {"!-Q !-i": <script sql is:->}

clickhouse-client clickhouse snowsql cqlsh trino presto beeline hive spark-sql usql cockroach sqlplus:
  usage: queries <text>...
  flags:
    -q --query -e --execute -c: <code sql>
    -f --file --filename --queries-file: <script sql>
    -h --host --server: <connect>
  when: {"!-q !-f": <script sql is:->}

cypher-shell influx: changes-database

redis-cli valkey-cli keydb-cli:
  usage: queries <code redis>...
  flags:
    -h -u: <connect>
    --eval: <opaque>
    --rdb: <write>
    --cluster: changes-database <text>
  values: -p -a -n -s -r -i --user --pass --pattern --count --cacert --cert --key
  when: {"#0 !--scan !--bigkeys !--stat !--latency !--rdb !-v": <script redis is:->}

mongosh mongo:
  usage: queries <connect if:*://*|*.*/* + script mongo if:*.js>...
  flags: {--eval: <code mongo>, -f --file: <script mongo>, --host: <connect>}
  values: --port -u --username -p --password --authenticationDatabase
  when: {"!--eval !-f !*.js": <script mongo is:->}

mongodump mongoexport:
  usage: queries
  flags: {-o --out: <write>, --uri -h --host: <connect>}
  when: {--uri=*prod*: reads-secrets}

mongorestore mongoimport: {usage: changes-database, flags: {--drop: irreversible}}

kafka-topics kafka-topics.sh kafka-consumer-groups kafka-consumer-groups.sh kafka-configs kafka-configs.sh kafka-delete-records.sh:
  usage: changes-database
  when: {"--list|--describe !--execute|--delete|--alter": only queries, --delete: irreversible}

rabbitmqctl rabbitmqadmin rpk nats nodetool:
  usage: changes-database
  when:
    "reset|force_reset|purge*|delete*|rm|decommission|truncate*": irreversible
    "list*|ls|status|cluster_status|info|describe !purge*|delete*|rm": only queries

# Applying a project's own migrations is everyday work. Undoing them, or starting afresh, loses data.
prisma:
  values: --schema
  commands:
    generate validate format init version studio debug: builds
    migrate:
      commands:
        status diff: queries
        dev: project-code migrates
        deploy resolve: changes-database
        reset: changes-database irreversible
    db:
      commands:
        pull: project-code
        seed: project-code migrates
        push: {usage: project-code migrates, flags: {--force-reset --accept-data-loss: changes-database irreversible}}
        execute: {usage: queries <script sql of:--file or:->, values: --file --url}

drizzle-kit:
  commands:
    generate generate:* check up studio pull introspect export: project-code
    migrate: project-code migrates
    push push:*: {usage: project-code migrates, flags: {--force: changes-database irreversible}}
    drop: changes-database

knex sequelize sequelize-cli typeorm typeorm-ts-node-commonjs mikro-orm flyway liquibase goose dbmate migrate sqlx diesel sea-orm-cli sqitch aerich phinx graphile-migrate node-pg-migrate db-migrate yoyo dbup tern:
  style: words
  usage: project-code <text>...
  when:
    "up|update|run|*:run|*:latest|*migrate|upgrade|deploy": migrates
    "clean|drop|drop-all|dropAll|*:drop|reset|*:fresh|fresh|refresh|*:undo:all": changes-database irreversible
    "down|down-to|*:down|rollback*|*:rollback|*:revert|revert|undo|*:undo|redo|force|repair|baseline|clear-checksums|query|execute-sql|schema:sync": changes-database
    "*prod*|--env=prod*|-url=*prod*|-database=*prod*": changes-database

# Frameworks that hand a database task on by its usual words.
hanami rw:
  usage: project-code <text>...
  when: {"db|migrate drop|reset": changes-database irreversible, "db|migrate rollback": changes-database}
