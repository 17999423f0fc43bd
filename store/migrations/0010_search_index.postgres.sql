-- The full-text index of search_words. Each term has its project's id and an x in front, so that a search reads
-- nothing of other projects. The high cost keeps the planner from calling the function for each row of the table.
CREATE FUNCTION search_terms(project_id bigint, words text) RETURNS tsvector LANGUAGE plpgsql IMMUTABLE STRICT COST 1000 AS $$
BEGIN
    RETURN array_to_tsvector(string_to_array(ltrim(replace(rtrim(replace(words, '  ', ' ')), ' ', ' ' || project_id::text || 'x')), ' '));
END $$;

-- Every search reads the list of new entries, and the write that fills it up sorts it into the index, so it is short.
CREATE INDEX search_words_by_terms ON search_words USING gin (search_terms(project_id, exact || loose))
    WITH (gin_pending_list_limit = 512) WHERE NOT pending;
