-- The full-text index of search_words. Each term has its project's id and an x in front, so that a search reads
-- nothing of other projects.
CREATE VIRTUAL TABLE search_index_words USING fts5 (terms, content = '', contentless_delete = 1, tokenize = ascii, detail = none);
-- Now and then a write merges a fixed number of the index's pages, and small pages keep that short.
INSERT INTO search_index_words (search_index_words, rank) VALUES ('pgsz', 1000), ('deletemerge', 0);

-- The deleted rows of search_words that the index still has, until Store.Scrub takes them out. The id 0 stands
-- for other erased text, and -1 says that the file's pages have yet to be swept.
CREATE TABLE search_index_stale (id integer PRIMARY KEY, bytes integer NOT NULL);

CREATE TRIGGER search_words_added AFTER INSERT ON search_words WHEN NOT new.pending BEGIN
    INSERT INTO search_index_words (rowid, terms)
        VALUES (new.id, replace(rtrim(replace(new.exact || new.loose, '  ', ' ')), ' ', ' ' || new.project_id || 'x'));
END;
CREATE TRIGGER search_words_indexed AFTER UPDATE OF pending ON search_words WHEN old.pending AND NOT new.pending BEGIN
    INSERT INTO search_index_words (rowid, terms)
        VALUES (new.id, replace(rtrim(replace(new.exact || new.loose, '  ', ' ')), ' ', ' ' || new.project_id || 'x'));
END;
CREATE TRIGGER search_words_deleted AFTER DELETE ON search_words BEGIN
    INSERT INTO search_index_stale (id, bytes) VALUES (old.id, length(CAST(old.exact || old.loose AS blob)));
END;
CREATE TRIGGER conversation_erased AFTER DELETE ON conversations BEGIN
    INSERT INTO search_index_stale (id, bytes) SELECT 0, 1 WHERE NOT EXISTS (SELECT 1 FROM search_index_stale WHERE id = 0);
END;
CREATE TRIGGER erasure_finished AFTER DELETE ON erasures BEGIN
    INSERT INTO search_index_stale (id, bytes) SELECT 0, 1 WHERE NOT EXISTS (SELECT 1 FROM search_index_stale WHERE id = 0);
END;
CREATE TRIGGER message_erased AFTER UPDATE OF content ON messages BEGIN
    INSERT INTO search_index_stale (id, bytes) SELECT 0, 1 WHERE NOT EXISTS (SELECT 1 FROM search_index_stale WHERE id = 0);
END;

-- The index of search_texts is left as it is until that table is empty, and is then wiped whole.
INSERT INTO search_index_stale (id, bytes) SELECT -1, 0 FROM projects LIMIT 1; -- for what the first release has erased
DROP TRIGGER search_texts_added;
DROP TRIGGER search_texts_deleted;
