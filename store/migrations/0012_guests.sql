-- origins is a JSON list, which widget_origins repeats for looking an origin up.
CREATE TABLE widgets (
    project_id      bigint NOT NULL PRIMARY KEY,
    publishable_key text   NOT NULL UNIQUE,
    origins         text,
    title           text,
    greeting        text
);
CREATE TABLE widget_origins (
    project_id bigint NOT NULL,
    origin     text   NOT NULL,
    PRIMARY KEY (project_id, origin)
);
CREATE INDEX widget_origins_by_origin ON widget_origins (origin, project_id);

-- What a guest has stored in the day that ends at ends_at. tag is a hash, as in events.visible_to.
CREATE TABLE guest_usage (
    project_id    bigint NOT NULL,
    tag           text   NOT NULL,
    ends_at       bigint NOT NULL,
    conversations bigint NOT NULL,
    messages      bigint NOT NULL,
    bytes         bigint NOT NULL,
    PRIMARY KEY (project_id, tag)
);
CREATE INDEX guest_usage_by_end ON guest_usage (ends_at);
