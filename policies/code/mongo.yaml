# What the Mongo shell's calls do, beside those of javascript.yaml. Any other call is opaque.

settings:
  strict: true
  optional_prefixes: ["node:"]
  optional_suffixes: [Sync]

calls:
  - {names: ["*.deleteMany", "*.remove", "*.updateMany"], when: "0|={}", is: ["{}"], traits: [changes-database, irreversible]}
  - {names: ["*.drop", "*.dropDatabase", "*.dropAllUsers", "*.dropAllRoles"], traits: [changes-database, irreversible]}
  - {names: ["*.createUser", "*.dropUser", "*.updateUser", "*.changeUserPassword", "*.grant*", "*.revoke*", "*.createRole"], traits: [changes-access]}
  - {names: ["*.shutdownServer", "*.fsyncLock", "*.killOp", rs.initiate, rs.add, rs.remove, rs.reconfig, rs.stepDown], traits: [changes-infrastructure]}
  - {names: ["*.runCommand", "*.adminCommand"], when: ping|serverStatus|listDatabases|buildInfo|hello, traits: [queries]}
  - {names: ["*.runCommand", "*.adminCommand"], when: 0, is: [ping], traits: [queries]}
  - {names: ["*.getUsers", "*.getUser"], when: showCredentials, traits: [reveals-credentials]}
  - {names: ["*.aggregate"], when: 0.., mentions: [$out, $merge], traits: [changes-database]}
  - {names: ["*.insert*"], traits: [changes-database, adds-rows]}
  - names:
      ["*.deleteMany", "*.remove", "*.update*", "*.delete*", "*.replaceOne", "*.findOneAnd*",
       "*.findAndModify", "*.bulkWrite", "*.save", "*.create*", "*.dropIndex*", "*.renameCollection"]
    traits: [changes-database]
  - names:
      ["*.find", "*.findOne", "*.aggregate", "*.count*", "*.estimatedDocumentCount", "*.distinct", "*.stats",
       "*.explain", "*.version", "*.serverStatus", "*.hello", "*.currentOp", "*.listCollections", rs.status,
       rs.conf, sh.status]
    traits: [queries]
  - names:
      ["*.get*", "*.limit", "*.sort", "*.skip", "*.pretty", "*.toArray", "*.next", "*.hasNext", "*.project",
       "*.hint", use, quit, ObjectId, ISODate, Date, UUID, Number*, JSON.*, EJSON.*, Math.*, Date.*]
  - {names: [print, printjson], does: print}
  - {names: [load], does: script, of: [0]}
