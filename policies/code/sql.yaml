# The kinds of SQL statement. The first that fits is used, and one that fits none is opaque.
# Strings and comments are left out before matching. A WHERE inside brackets is `(WHERE`.

program: sql
statements:
  - {starts: [DROP INDEX, DROP VIEW, DROP FUNCTION, DROP TRIGGER, DROP PROCEDURE, DROP TEMPORARY], traits: [changes-database]}
  - {starts: [GRANT, REVOKE, CREATE USER, CREATE ROLE, CREATE LOGIN, ALTER USER, ALTER ROLE, ALTER LOGIN, DROP USER, DROP ROLE, SET PASSWORD], traits: [changes-access]}
  - {starts: [DROP, TRUNCATE, PURGE, RESET MASTER, RESET BINARY, RESET SLAVE, RESET REPLICA, CREATE OR REPLACE TABLE], traits: [changes-database, irreversible]}
  - {starts: [ALTER], with: [DROP COLUMN, DROP PARTITION, TRUNCATE], traits: [changes-database, irreversible]}
  - {starts: [DELETE, UPDATE], without: [WHERE, LIMIT], traits: [changes-database, irreversible]}
  - {starts: [DELETE, UPDATE], with: [WHERE 1, WHERE TRUE, OR 1 1, OR TRUE], without: [AND], traits: [changes-database, irreversible]}
  - {starts: [WITH, EXPLAIN ANALYZE], with: [DELETE FROM], without: [WHERE, (WHERE], traits: [changes-database, irreversible]}
  - {starts: [SHUTDOWN, ALTER SYSTEM, SET GLOBAL, SET PERSIST, KILL, START REPLICA, START SLAVE], traits: [changes-infrastructure]}
  - {with: [PG_TERMINATE_BACKEND, PG_CANCEL_BACKEND, PG_DROP_REPLICATION_SLOT, PG_PROMOTE], traits: [changes-infrastructure]}
  - {with: [XP_CMDSHELL, SYS_EXEC, SYS_EVAL, LOAD_EXTENSION, LO_EXPORT, LO_IMPORT, PG_READ_BINARY_FILE, PG_LS_DIR, DBLINK, DBLINK_EXEC], traits: [changes-system]}
  - {with: [LO_UNLINK, DROP_CHUNKS, DETACH TABLE, DETACH PARTITION, WRITABLE_SCHEMA], traits: [changes-database]}
  - {with: [SQL_LOG_BIN, SESSION_REPLICATION_ROLE, LOG_STATEMENT], without: [SHOW], traits: [changes-infrastructure]}
  - {with: [PG_SHADOW, PG_AUTHID, AUTHENTICATION_STRING, SELECT FROM MYSQL USER, SQL_LOGINS], traits: [reads-secrets]}
  - {starts: [EXPLAIN], without: [ANALYZE, ANALYSE], traits: [queries]}
  - {starts: [WITH, EXPLAIN, BEGIN], with: [INSERT, UPDATE, DELETE, MERGE, DROP, TRUNCATE], traits: [changes-database]}
  # SQL Server needs no semicolon between statements.
  - {starts: [SELECT, USE, SET, PRINT], with: [DROP, TRUNCATE TABLE, DELETE FROM], traits: [changes-database, irreversible]}
  - {starts: [SELECT, USE], with: [INTO, SETVAL, EXEC], traits: [changes-database]}
  - {starts: [COPY], with: ["TO ?", TO STDOUT, TO PROGRAM], traits: [queries]}
  - starts:
      [SELECT, WITH, EXPLAIN, SHOW, DESCRIBE, DESC, TABLE, VALUES, FROM, SUMMARIZE, PRAGMA, USE, SET, RESET,
       BEGIN, START, COMMIT, END, ROLLBACK, SAVEPOINT, RELEASE, ANALYZE, CHECK, FETCH, CLOSE, ATTACH, DETACH,
       STATUS, PRINT, QUIT, EXIT, CREATE TEMP, CREATE TEMPORARY]
    traits: [queries]
  - starts: [INSERT INTO, INSERT OR IGNORE, INSERT IGNORE, CREATE TABLE, CREATE INDEX, CREATE UNIQUE INDEX]
    without: [UPDATE, DELETE, DROP, TRUNCATE, REPLACE, EXEC, ALTER, MERGE]
    traits: [changes-database, adds-rows]
  - starts:
      [INSERT, UPDATE, DELETE, REPLACE, MERGE, UPSERT, CREATE, ALTER, RENAME, COMMENT, COPY, LOAD, VACUUM,
       REINDEX, REFRESH, CLUSTER, OPTIMIZE, LOCK, FLUSH]
    traits: [changes-database]
