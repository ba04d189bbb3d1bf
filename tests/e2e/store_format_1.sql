-- A store as format 1 has it. Every later release must open it, so this file never changes.
CREATE TABLE ambit_state (format INTEGER PRIMARY KEY, revision BIGINT NOT NULL, mark TEXT NOT NULL, token_mark TEXT NOT NULL);
CREATE TABLE ambit_entries (list TEXT NOT NULL, key TEXT NOT NULL, entry TEXT NOT NULL, PRIMARY KEY (list, key));
CREATE TABLE ambit_changes (revision BIGINT PRIMARY KEY, previous_mark TEXT NOT NULL, mark TEXT NOT NULL, time TEXT NOT NULL, caller TEXT NOT NULL, change TEXT NOT NULL);
CREATE TABLE ambit_tokens (id TEXT PRIMARY KEY, hash TEXT NOT NULL, kind TEXT NOT NULL, entity TEXT NOT NULL, name TEXT NOT NULL, description TEXT NOT NULL, created BIGINT NOT NULL, expires BIGINT NOT NULL);
CREATE INDEX ambit_tokens_by_entity ON ambit_tokens (entity);

INSERT INTO ambit_state VALUES (1, 2, 'bbbbbbbbbbbbbbbb', 'cccccccccccccccc');
INSERT INTO ambit_entries VALUES
  ('entities', 'folder:f', '{"ref":"folder:f"}'),
  ('entities', 'doc:d', '{"ref":"doc:d","parent":"folder:f","tags":{"env":"dev"},"properties":{"n":1}}'),
  ('entities', 'team:t', '{"ref":"team:t"}'),
  ('entities', 'user:a', '{"ref":"user:a"}'),
  ('memberships', 'user:a	team:t', '{"member":"user:a","of":"team:t"}'),
  ('grants', 'team:t	reader	folder:f', '{"to":"team:t","role":"reader","at":"folder:f","expires":"2100-01-01T00:00:00Z"}'),
  ('grants', 'user:a	editor	', '{"to":"user:a","role":"editor"}');
INSERT INTO ambit_changes VALUES
  (1, '', 'aaaaaaaaaaaaaaaa', '2026-12-01T09:00:00Z', 'command:ambit', '{"import":{"file":"data.json","replace":false}}'),
  (2, 'aaaaaaaaaaaaaaaa', 'bbbbbbbbbbbbbbbb', '2026-12-01T09:05:00.5Z', 'admin-token:1', '{"put":{"grants":[{"role":"editor","to":"user:a"}]}}');
INSERT INTO ambit_tokens VALUES
  ('1', '5e167737a746e5bc3b1ad175f7139016cc9794281849547f29bdde5618d4b6f1', 'admin', '', 'first', '', 1796115600000000, 9223372036854775807);
