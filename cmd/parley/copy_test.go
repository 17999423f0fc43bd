package main

import (
	"cmp"
	"database/sql"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "parley/internal/test/harness"
	"parley/model"
)

func needsPostgres(t *testing.T) {
	if Postgres() == "" {
		t.Skip("runs with PARLEY_TEST_POSTGRES")
	}
}

// contents returns a query's rows, sorted and spelled alike on both databases.
func contents(t *testing.T, db *sql.DB, query string) (lines []string) {
	rows := Must(db.QueryContext(t.Context(), query))
	defer rows.Close()
	columns := Must(rows.Columns())
	for rows.Next() {
		values := make([]any, len(columns))
		for i := range values {
			values[i] = new(sql.NullString)
		}
		Check(rows.Scan(values...))
		row := map[string]string{}
		for i, column := range columns {
			value := *values[i].(*sql.NullString)
			row[column] = cmp.Or(map[string]string{"true": "1", "false": "0"}[value.String], value.String)
			if column == "terms" {
				row[column] = fmt.Sprint(slices.Sorted(strings.FieldsSeq(strings.ReplaceAll(value.String, "'", ""))))
			}
			if !value.Valid || column == "turn" { // a delivery's turn moves on with its new job
				delete(row, column)
			}
		}
		if len(columns) == 1 {
			lines = append(lines, slices.Collect(maps.Values(row))...)
		} else {
			lines = append(lines, fmt.Sprint(row))
		}
	}
	Check(rows.Err())
	slices.Sort(lines)
	return lines
}

func TestCopyMovesEveryTableAndAllStillWorks(t *testing.T) {
	needsPostgres(t)
	eachRelease(t, func(t *testing.T, folder string) {
		r, target := restoreRelease(t, folder, "sqlite"), Database(t)
		source := r.database
		ctx, s := t.Context(), Store(t, source)
		asked := Must(s.StartConversation(ctx, model.System, model.StartConversationInput{ProjectID: 3, Message: &model.MessageInput{Role: model.RoleUser, Content: "Hi"}}))
		open := Must(s.StartReply(ctx, model.System, model.StartReplyInput{ProjectID: 3, ConversationID: &asked.ID, LeaseSeconds: new(600)}))
		Must(s.AppendReply(ctx, model.System, model.AppendReplyInput{ReplyRef: model.ReplyRef{ProjectID: 3, ReplyID: open.ID}, Text: "Half", Data: `{"a":1}`}))
		ref := model.ConversationRef{ProjectID: 3, ConversationID: asked.ID}
		Must(s.UpdateConversation(ctx, model.System, model.UpdateConversationInput{ConversationRef: ref, Sorting: model.Sorting{AddLabels: &model.Labels{"kept"}}}))
		Must(s.MarkRead(ctx, model.System, model.MessageRef{ConversationRef: ref, MessageID: *open.QuestionID}))
		Must(s.UpdateProject(ctx, model.System, model.UpdateProjectInput{ProjectID: 3, ProjectSettings: model.ProjectSettings{
			WidgetSettings: model.WidgetSettings{WidgetOrigins: &[]string{Shop}},
		}}))
		guest := model.Caller{Kind: model.ActorVisitor, Guest: true, ProjectID: 3, Subject: "guest-1"}
		Must(s.WithGuestLimit(model.GuestUsage{Messages: 1}).StartConversation(ctx, guest, model.StartConversationInput{ProjectID: 3}))
		upload := model.UploadInput{ConversationRef: ref, Name: "a", Size: -1, MaxBytes: 1 << 20}
		Must(s.UploadFile(ctx, model.System, upload, strings.NewReader(picture)))
		from, to := SQL(t, source), SQL(t, target)
		Exec(t, from, `CREATE TRIGGER hold BEFORE DELETE ON departures BEGIN SELECT RAISE(ABORT, 'held'); END`)
		Must(s.DeleteContact(ctx, model.System, model.DeleteContactInput{ProjectID: 3, ContactID: "gone"}))
		Exec(t, from, `DROP TRIGGER hold`)
		Exec(t, from, `UPDATE conversations SET title = $1 WHERE project_id = 2`, "tab\t line\n return\r \\N \\. é")
		parley.Output(t, "token", "--database="+target) // a secret alone is no data
		parley.Output(t, "copy", "--database="+source, "--to="+target)

		tables := contents(t, to, `SELECT tablename FROM pg_tables WHERE schemaname = current_schema() AND tablename NOT LIKE 'river%' AND tablename <> 'parley_migrations'`)
		Equal(t, slices.Contains(tables, "messages"), true)
		for _, table := range tables {
			want := contents(t, from, `SELECT * FROM `+table)
			if len(want) == 0 {
				t.Errorf("give this test's source a row in %s", table)
			}
			Equal(t, contents(t, to, `SELECT * FROM `+table), want)
		}
		// Project 4 was the last, and was deleted. Its id is not given out again.
		Equal(t, parley.Output(t, "project", "create", "--database="+target, "Next"), "5")
		Equal(t, strings.Contains(parley.Refusal(t, "copy", "--database="+source, "--to="+target), "has data already"), true)
		r.database = target
		r.check(t)
	})
}

func TestCopyThatFailedCanBeRunAgain(t *testing.T) {
	needsPostgres(t)
	t.Parallel()
	source, target := "--database="+filepath.Join(t.TempDir(), "parley.db"), Database(t)
	parley.Output(t, "import", source, "--project="+parley.Output(t, "project", "create", source, "Support"), fileOf(t, sample()))
	Store(t, target)
	db := SQL(t, target)
	for _, fault := range []struct{ action, said string }{{"RAISE disk_full", "disk_full"}, {"RETURN NULL", "0 of its 3 rows have arrived"}} {
		Exec(t, db, `CREATE FUNCTION fault() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN `+fault.action+`; END $$;
			CREATE TRIGGER fault BEFORE INSERT ON messages FOR EACH ROW EXECUTE FUNCTION fault()`)
		Equal(t, strings.Contains(parley.Refusal(t, "copy", source, "--to="+target), fault.said), true)
		Exec(t, db, `DROP FUNCTION fault CASCADE`)
	}
	said := string(Must(parley.Command(t, "copy", source, "--to="+target).CombinedOutput()))
	Equal(t, strings.Contains(said, "messages: 3 rows\n"), true)
	Equal(t, parley.Output(t, "export", "--database="+target, "--project=1"), parley.Output(t, "export", source, "--project=1"))
}
