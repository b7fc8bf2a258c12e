-- A database of storage format 1, as the sqlite3 shell dumps it. Every later version must open it, so it
-- may never change: a new format gets a file of its own. Its secret and keys were made for this file alone.
PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE _apigen_meta (name TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT;
INSERT INTO _apigen_meta VALUES('secret','c4ee37da9e03a5cbce93237157ce643343ff17a478d34120badb083a71acef8e');
INSERT INTO _apigen_meta VALUES('format','1');
INSERT INTO _apigen_meta VALUES('layout','{"resources":[{"name":"regions","table":"regions","fields":[{"name":"id","column":"id","type":"integer","required":true},{"name":"name","column":"name","type":"text","required":true},{"name":"createdAt","column":"createdAt","type":"timestamp","required":true},{"name":"createdBy","column":"createdBy","type":"text"},{"name":"modifiedAt","column":"modifiedAt","type":"timestamp","required":true},{"name":"modifiedBy","column":"modifiedBy","type":"text"},{"name":"_revision","column":"_revision","type":"integer","required":true}]},{"name":"teams","table":"teams","softDelete":true,"scopes":{"organization":"organizationId"},"fields":[{"name":"id","column":"id","type":"text","required":true},{"name":"name","column":"name","type":"text","required":true},{"name":"organizationId","column":"organizationId","type":"text","required":true},{"name":"createdAt","column":"createdAt","type":"timestamp","required":true},{"name":"createdBy","column":"createdBy","type":"text"},{"name":"modifiedAt","column":"modifiedAt","type":"timestamp","required":true},{"name":"modifiedBy","column":"modifiedBy","type":"text"},{"name":"deletedAt","column":"deletedAt","type":"timestamp"},{"name":"deletedBy","column":"deletedBy","type":"text"},{"name":"_revision","column":"_revision","type":"integer","required":true},{"name":"_deletion","column":"_deletion","type":"text"}]},{"name":"people","table":"people","softDelete":true,"scopes":{"organization":"organizationId","owner":"ownerId"},"fields":[{"name":"id","column":"id","type":"text","required":true},{"name":"name","column":"full_name","type":"text","required":true},{"name":"email","column":"email","type":"email"},{"name":"site","column":"site","type":"url"},{"name":"level","column":"level","type":"enum","values":["junior","senior"],"default":"\"junior\""},{"name":"badge","column":"badge","type":"integer"},{"name":"rating","column":"rating","type":"number"},{"name":"salary","column":"salary","type":"decimal","scale":2},{"name":"remote","column":"remote","type":"boolean"},{"name":"seenAt","column":"seenAt","type":"timestamp"},{"name":"born","column":"born","type":"date"},{"name":"extra","column":"extra","type":"json"},{"name":"regionId","column":"regionId","type":"integer","to":"regions"},{"name":"squadId","column":"squadId","type":"text","to":"teams"},{"name":"organizationId","column":"organizationId","type":"text","required":true},{"name":"ownerId","column":"ownerId","type":"text","required":true},{"name":"createdAt","column":"createdAt","type":"timestamp","required":true},{"name":"createdBy","column":"createdBy","type":"text"},{"name":"modifiedAt","column":"modifiedAt","type":"timestamp","required":true},{"name":"modifiedBy","column":"modifiedBy","type":"text"},{"name":"deletedAt","column":"deletedAt","type":"timestamp"},{"name":"deletedBy","column":"deletedBy","type":"text"},{"name":"_revision","column":"_revision","type":"integer","required":true},{"name":"_deletion","column":"_deletion","type":"text"}]}]}');
INSERT INTO _apigen_meta VALUES('credentials','RL7YICETF4LNS6MLMMOLYFREHA');
CREATE TABLE _apigen_history (resource TEXT NOT NULL, record_id TEXT NOT NULL, seq INTEGER NOT NULL,
  at INTEGER NOT NULL, actor TEXT NOT NULL, operation TEXT NOT NULL, request_id TEXT NOT NULL,
  changes TEXT NOT NULL, final INTEGER NOT NULL, PRIMARY KEY (resource, record_id, seq)) STRICT;
INSERT INTO _apigen_history VALUES('people','78bd49e1-fa9a-4994-ac55-22b54ce2602c',1,1797854455421,'ada','create','01MAC7KSKXTFHD9MQ2AER8100T','{"name":{"from":null,"to":"Zoë O''Neil"},"email":{"from":null,"to":"zoe@example.com"},"site":{"from":null,"to":"https://example.com/zoe"},"level":{"from":null,"to":"junior"},"badge":{"from":null,"to":9007199254740993},"rating":{"from":null,"to":0.1},"salary":{"from":null,"to":"1234.50"},"remote":{"from":null,"to":true},"seenAt":{"from":null,"to":"2025-03-01T10:00:00.000Z"},"born":{"from":null,"to":"1990-12-10"},"extra":{"from":null,"to":{"n":9007199254740993}},"regionId":{"from":null,"to":1},"squadId":{"from":null,"to":"team_01MAC7KS90W7NSY0YEFPWPBPQV"}}',0);
INSERT INTO _apigen_history VALUES('people','78bd49e1-fa9a-4994-ac55-22b54ce2602c',2,1797854455668,'ada','update','01MAC7KSVM4MPM8S7B6AXDTDB7','{"salary":{"from":"1234.50","to":"2000.05"}}',0);
INSERT INTO _apigen_history VALUES('people','78bd49e1-fa9a-4994-ac55-22b54ce2602c',3,1797854455753,'ada','update','01MAC7KSY9F662NH7G96FDAM7B','{"squadId":{"from":"team_01MAC7KS90W7NSY0YEFPWPBPQV","to":null}}',0);
CREATE TABLE _apigen_cleared (deletion TEXT NOT NULL, resource TEXT NOT NULL, field TEXT NOT NULL,
  record_id TEXT NOT NULL, target_id TEXT NOT NULL, PRIMARY KEY (resource, field, record_id)) STRICT;
INSERT INTO _apigen_cleared VALUES('01MAC7KSY9F662NH7G9908B73T','people','squadId','78bd49e1-fa9a-4994-ac55-22b54ce2602c','team_01MAC7KS90W7NSY0YEFPWPBPQV');
CREATE TABLE _apigen_idempotency (key_hash TEXT PRIMARY KEY, request_hash TEXT NOT NULL,
  answer TEXT NOT NULL, running_until INTEGER NOT NULL, expires_at INTEGER NOT NULL) STRICT;
INSERT INTO _apigen_idempotency VALUES('59daeca890dc3a4c5e175b5818dcaf613a9d0c2db80c3ecc01d7d6a98032bb4e','0798564c7a548e807fe26fdf4e654455c4152086a91c9168b1fdc0dfb9321667','{"outcome":1,"id":"team_01MAC7KS90W7NSY0YEFPWPBPQV","version":"2fif1hze9ztdd","parts":[{"record":{"resource":"teams","id":"team_01MAC7KS90W7NSY0YEFPWPBPQV","values":{"createdAt":"2026-12-21T12:00:55.072Z","createdBy":"ada","id":"team_01MAC7KS90W7NSY0YEFPWPBPQV","modifiedAt":"2026-12-21T12:00:55.072Z","modifiedBy":"ada","name":"Blue","organizationId":"A"}}}]}',0,1797940855072);
CREATE TABLE _apigen_keys (id TEXT PRIMARY KEY, hash TEXT NOT NULL, user_id TEXT NOT NULL,
  org_id TEXT NOT NULL, team_id TEXT NOT NULL, roles TEXT NOT NULL, scopes TEXT NOT NULL,
  created_at INTEGER NOT NULL, expires_at INTEGER NOT NULL, revoked_at INTEGER NOT NULL) STRICT;
INSERT INTO _apigen_keys VALUES('key_01MAC7KPP1DXVP36E7HZD2SR5E','7be2c1781d607263274062b7227fe54ca68edb3c0abb7d51bf449b7c0be4e774','ada','A','','["admin"]','null',1797854452417,0,0);
INSERT INTO _apigen_keys VALUES('key_01MAC7KPSQGH3HD6BWGYVFZFN5','8f2c94e9e43611d80a90cfa6a0a28d0e59ab13eb55d5e49593ff080d542df25c','eve','A','','["admin"]','null',1797854452535,0,0);
CREATE TABLE _apigen_revocations (kind TEXT NOT NULL, subject TEXT NOT NULL, at INTEGER NOT NULL,
  PRIMARY KEY (kind, subject)) STRICT;
INSERT INTO _apigen_revocations VALUES('user','eve',1797854455895);
INSERT INTO _apigen_revocations VALUES('jti','lost-token',1797854456124);
CREATE TABLE _apigen_migrations (seq INTEGER PRIMARY KEY, at INTEGER NOT NULL, steps TEXT NOT NULL,
  backup TEXT NOT NULL) STRICT;
INSERT INTO _apigen_migrations VALUES(1,1797854451103,'[{"description":"create apigen''s own tables","sql":["CREATE TABLE _apigen_meta (name TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT","CREATE TABLE _apigen_history (resource TEXT NOT NULL, record_id TEXT NOT NULL, seq INTEGER NOT NULL,\n  at INTEGER NOT NULL, actor TEXT NOT NULL, operation TEXT NOT NULL, request_id TEXT NOT NULL,\n  changes TEXT NOT NULL, final INTEGER NOT NULL, PRIMARY KEY (resource, record_id, seq)) STRICT","CREATE TABLE _apigen_cleared (deletion TEXT NOT NULL, resource TEXT NOT NULL, field TEXT NOT NULL,\n  record_id TEXT NOT NULL, target_id TEXT NOT NULL, PRIMARY KEY (resource, field, record_id)) STRICT","CREATE INDEX _apigen_cleared_by_deletion ON _apigen_cleared (deletion)","CREATE TABLE _apigen_idempotency (key_hash TEXT PRIMARY KEY, request_hash TEXT NOT NULL,\n  answer TEXT NOT NULL, running_until INTEGER NOT NULL, expires_at INTEGER NOT NULL) STRICT","CREATE INDEX _apigen_idempotency_by_expiry ON _apigen_idempotency (expires_at)","CREATE TABLE _apigen_keys (id TEXT PRIMARY KEY, hash TEXT NOT NULL, user_id TEXT NOT NULL,\n  org_id TEXT NOT NULL, team_id TEXT NOT NULL, roles TEXT NOT NULL, scopes TEXT NOT NULL,\n  created_at INTEGER NOT NULL, expires_at INTEGER NOT NULL, revoked_at INTEGER NOT NULL) STRICT","CREATE TABLE _apigen_revocations (kind TEXT NOT NULL, subject TEXT NOT NULL, at INTEGER NOT NULL,\n  PRIMARY KEY (kind, subject)) STRICT","CREATE TABLE _apigen_migrations (seq INTEGER PRIMARY KEY, at INTEGER NOT NULL, steps TEXT NOT NULL,\n  backup TEXT NOT NULL) STRICT"],"rows":0},{"description":"create the resource regions","sql":["CREATE TABLE \"regions\" (\n  \"id\" INTEGER PRIMARY KEY AUTOINCREMENT,\n  \"name\" TEXT NOT NULL,\n  \"createdAt\" TEXT NOT NULL,\n  \"createdBy\" TEXT,\n  \"modifiedAt\" TEXT NOT NULL,\n  \"modifiedBy\" TEXT,\n  \"_revision\" INTEGER NOT NULL\n) STRICT","CREATE UNIQUE INDEX \"_apigen_regions_name_1b53d8e458\" ON \"regions\" (\"name\")","CREATE INDEX \"_apigen_regions_94ab378d2a\" ON \"regions\" (\"createdAt\", \"id\")"],"rows":0},{"description":"create the resource teams","sql":["CREATE TABLE \"teams\" (\n  \"id\" TEXT NOT NULL PRIMARY KEY,\n  \"name\" TEXT NOT NULL,\n  \"organizationId\" TEXT NOT NULL,\n  \"createdAt\" TEXT NOT NULL,\n  \"createdBy\" TEXT,\n  \"modifiedAt\" TEXT NOT NULL,\n  \"modifiedBy\" TEXT,\n  \"deletedAt\" TEXT,\n  \"deletedBy\" TEXT,\n  \"_revision\" INTEGER NOT NULL,\n  \"_deletion\" TEXT\n) STRICT","CREATE INDEX \"_apigen_teams_d2edc93106\" ON \"teams\" (\"organizationId\", \"createdAt\", \"id\") WHERE \"deletedAt\" IS NULL","CREATE INDEX \"_apigen_teams_deletedAt_52c0abfc34\" ON \"teams\" (\"organizationId\", \"createdAt\", \"id\") WHERE \"deletedAt\" IS NOT NULL"],"rows":0},{"description":"create the resource people","sql":["CREATE TABLE \"people\" (\n  \"id\" TEXT NOT NULL PRIMARY KEY,\n  \"full_name\" TEXT NOT NULL,\n  \"email\" TEXT,\n  \"site\" TEXT,\n  \"level\" TEXT,\n  \"badge\" INTEGER,\n  \"rating\" REAL,\n  \"salary\" INTEGER,\n  \"remote\" INTEGER,\n  \"seenAt\" TEXT,\n  \"born\" TEXT,\n  \"extra\" TEXT,\n  \"regionId\" INTEGER REFERENCES \"regions\" (\"id\") DEFERRABLE INITIALLY DEFERRED,\n  \"squadId\" TEXT REFERENCES \"teams\" (\"id\") DEFERRABLE INITIALLY DEFERRED,\n  \"organizationId\" TEXT NOT NULL,\n  \"ownerId\" TEXT NOT NULL,\n  \"createdAt\" TEXT NOT NULL,\n  \"createdBy\" TEXT,\n  \"modifiedAt\" TEXT NOT NULL,\n  \"modifiedBy\" TEXT,\n  \"deletedAt\" TEXT,\n  \"deletedBy\" TEXT,\n  \"_revision\" INTEGER NOT NULL,\n  \"_deletion\" TEXT\n) STRICT","CREATE UNIQUE INDEX \"_apigen_people_email_fdaccbbda0\" ON \"people\" (\"organizationId\", \"ownerId\", \"email\") WHERE \"deletedAt\" IS NULL","CREATE INDEX \"_apigen_people_regionId_8347f757ba\" ON \"people\" (\"regionId\", \"organizationId\", \"ownerId\", \"createdAt\", \"id\") WHERE \"regionId\" IS NOT NULL","CREATE INDEX \"_apigen_people_squadId_2291970267\" ON \"people\" (\"squadId\", \"organizationId\", \"ownerId\", \"createdAt\", \"id\") WHERE \"squadId\" IS NOT NULL","CREATE INDEX \"_apigen_people_b5d3972c0b\" ON \"people\" (\"organizationId\", \"ownerId\", \"createdAt\", \"id\") WHERE \"deletedAt\" IS NULL","CREATE INDEX \"_apigen_people_level_6a94b0fe32\" ON \"people\" (\"organizationId\", \"ownerId\", \"level\", \"createdAt\", \"id\") WHERE \"deletedAt\" IS NULL"],"rows":0}]','');
CREATE TABLE IF NOT EXISTS "regions" (
  "id" INTEGER PRIMARY KEY AUTOINCREMENT,
  "name" TEXT NOT NULL,
  "createdAt" TEXT NOT NULL,
  "createdBy" TEXT,
  "modifiedAt" TEXT NOT NULL,
  "modifiedBy" TEXT,
  "_revision" INTEGER NOT NULL
) STRICT;
INSERT INTO regions VALUES(1,'North','2026-12-21T12:00:54.668Z','ada','2026-12-21T12:00:54.668Z','ada',1797854454668341);
CREATE TABLE IF NOT EXISTS "teams" (
  "id" TEXT NOT NULL PRIMARY KEY,
  "name" TEXT NOT NULL,
  "organizationId" TEXT NOT NULL,
  "createdAt" TEXT NOT NULL,
  "createdBy" TEXT,
  "modifiedAt" TEXT NOT NULL,
  "modifiedBy" TEXT,
  "deletedAt" TEXT,
  "deletedBy" TEXT,
  "_revision" INTEGER NOT NULL,
  "_deletion" TEXT
) STRICT;
INSERT INTO teams VALUES('team_01MAC7KS90W7NSY0YEFPWPBPQV','Blue','A','2026-12-21T12:00:55.072Z','ada','2026-12-21T12:00:55.753Z','ada','2026-12-21T12:00:55.753Z','ada',1797854455072717,'01MAC7KSY9F662NH7G9908B73T');
CREATE TABLE IF NOT EXISTS "people" (
  "id" TEXT NOT NULL PRIMARY KEY,
  "full_name" TEXT NOT NULL,
  "email" TEXT,
  "site" TEXT,
  "level" TEXT,
  "badge" INTEGER,
  "rating" REAL,
  "salary" INTEGER,
  "remote" INTEGER,
  "seenAt" TEXT,
  "born" TEXT,
  "extra" TEXT,
  "regionId" INTEGER REFERENCES "regions" ("id") DEFERRABLE INITIALLY DEFERRED,
  "squadId" TEXT REFERENCES "teams" ("id") DEFERRABLE INITIALLY DEFERRED,
  "organizationId" TEXT NOT NULL,
  "ownerId" TEXT NOT NULL,
  "createdAt" TEXT NOT NULL,
  "createdBy" TEXT,
  "modifiedAt" TEXT NOT NULL,
  "modifiedBy" TEXT,
  "deletedAt" TEXT,
  "deletedBy" TEXT,
  "_revision" INTEGER NOT NULL,
  "_deletion" TEXT
) STRICT;
INSERT INTO people VALUES('78bd49e1-fa9a-4994-ac55-22b54ce2602c','Zoë O''Neil','zoe@example.com','https://example.com/zoe','junior',9007199254740993,0.10000000000000000555,200005,1,'2025-03-01T10:00:00.000Z','1990-12-10','{"n":9007199254740993}',1,NULL,'A','ada','2026-12-21T12:00:55.421Z','ada','2026-12-21T12:00:55.753Z','ada',NULL,NULL,1797854455421700,NULL);
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('regions',2);
CREATE INDEX _apigen_cleared_by_deletion ON _apigen_cleared (deletion);
CREATE INDEX _apigen_idempotency_by_expiry ON _apigen_idempotency (expires_at);
CREATE UNIQUE INDEX "_apigen_regions_name_1b53d8e458" ON "regions" ("name");
CREATE INDEX "_apigen_regions_94ab378d2a" ON "regions" ("createdAt", "id");
CREATE INDEX "_apigen_teams_d2edc93106" ON "teams" ("organizationId", "createdAt", "id") WHERE "deletedAt" IS NULL;
CREATE INDEX "_apigen_teams_deletedAt_52c0abfc34" ON "teams" ("organizationId", "createdAt", "id") WHERE "deletedAt" IS NOT NULL;
CREATE UNIQUE INDEX "_apigen_people_email_fdaccbbda0" ON "people" ("organizationId", "ownerId", "email") WHERE "deletedAt" IS NULL;
CREATE INDEX "_apigen_people_regionId_8347f757ba" ON "people" ("regionId", "organizationId", "ownerId", "createdAt", "id") WHERE "regionId" IS NOT NULL;
CREATE INDEX "_apigen_people_squadId_2291970267" ON "people" ("squadId", "organizationId", "ownerId", "createdAt", "id") WHERE "squadId" IS NOT NULL;
CREATE INDEX "_apigen_people_b5d3972c0b" ON "people" ("organizationId", "ownerId", "createdAt", "id") WHERE "deletedAt" IS NULL;
CREATE INDEX "_apigen_people_level_6a94b0fe32" ON "people" ("organizationId", "ownerId", "level", "createdAt", "id") WHERE "deletedAt" IS NULL;
COMMIT;
