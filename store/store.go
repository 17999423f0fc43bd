// Package store holds all of Parley's SQL and migrations, for SQLite and PostgreSQL alike.
// An exported write is one transaction: the access check, the change and its events.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver"
	"github.com/uptrace/bun"
	"golang.org/x/sync/singleflight"

	"parley/model"
)

// Store is a connection to one database. It is safe for concurrent use.
type Store struct {
	*dialect
	orm           *bun.DB
	jobs          *river.Client[*sql.Tx]
	clock         func() time.Time
	statements    *statementHook
	news          *news
	refused       *refusedWrites
	appends       *appendQueue
	keys          *sharedLookup[string, *model.APIKey]
	projects      *sharedLookup[int64, *model.Project]
	replicas      *replicas // nil without any
	failover      *failover // nil unless the database has several hosts
	reads, writes *shares
	processors    *shares
	open          *openGroup                // nil on PostgreSQL
	tenants       *lru.Cache[int64, string] // by project
	pings         *singleflight.Group
	oldTerms      *atomic.Bool // false once search_texts is known to be empty
	scrub         *scrubbing
	bucket        Bucket
	guestLimit    model.GuestUsage
	warnings      []string
	isNew         bool
}

// sharedTimeout bounds work that several callers share, and that therefore has none of their deadlines.
const sharedTimeout = 20 * time.Second

// primaryKey stands for a table's own order among the names of its indexes.
const primaryKey = "primary key"

// dialect is all that differs between the two databases. sqlite.go and postgres.go each make one.
type dialect struct {
	name      string
	writer    *sql.DB
	readers   *sql.DB
	jobDriver riverdriver.Driver[*sql.Tx]
	// listeners makes PostgreSQL's connections for LISTEN. It is nil on SQLite.
	listeners *pgxpool.Pool

	// isolation is that of a write. It is nil where there is no choice.
	isolation *sql.TxOptions
	// untimed lifts the database's own time limits for the rest of a transaction. It is "" where there are none.
	untimed string
	// columnIs and parentIs are the condition that column ?0 has value ?1, so put that the planner takes an index
	// that has the column. parentIs also wins against a walk along the primary key.
	columnIs, parentIs string
	// rowLock ends a SELECT that must hold its rows until the transaction ends.
	rowLock string
	// idRows is a subquery with a row per id in its argument, in the column "value". idList makes that argument.
	idRows string
	idList func([]int64) any
	// eachParent is a condition that holds for the rows of table ?1 whose ids query ?2 selects, once for
	// each parent.value in ?0.
	eachParent string
	// indexHint follows a table's name to choose an index, where the planner has no statistics to go by.
	indexHint func(index string) string
	// textRows and textList are idRows and idList for text.
	textRows string
	textList func([]string) any
	// jsonRows is a table with a row for each item of the JSON list $1, in the column "value".
	jsonRows string
	// among is the condition that column ?0 has one of the values of query ?1, so put that these are looked up.
	among string
	// bytewise follows a text that is to be sorted by its bytes.
	bytewise string
	// position is the function that finds a substring.
	position string
	// withTerms is a table of the rows of search_words that the full-text index has for a query, given as termSyntax
	// rewrites a tsquery.
	withTerms  string
	termSyntax *strings.Replacer
	// hasOldTerm is the condition that a row of search_texts has a term.
	hasOldTerm string
	// placeholder is the nth of many in one statement.
	placeholder func(n int) string
	// raiseID makes the ids that a table gives out from now on come after id.
	raiseID func(ctx context.Context, tx session, table string, id int64) error
	// ddl adapts a migration, which is written for PostgreSQL.
	ddl *strings.Replacer
}

// Config says where the database is and how to use it.
type Config struct {
	Database         string        // a SQLite file, or PostgreSQL as IsPostgres tells it
	Direct           string        // for LISTEN, if Database is behind a pooler
	StatementTimeout time.Duration // 0 is none
	Replicas         *[]string     // standbys of a PostgreSQL Database, which are read from while Monitor runs; optional
}

// postgresKeywords begins a connection string of libpq's other form, such as "host=db dbname=parley".
var postgresKeywords = regexp.MustCompile(
	`^\s*(host|hostaddr|port|dbname|user|password|passfile|service|options|search_path|application_name|connect_timeout|target_session_attrs|ssl[a-z]+|pool_[a-z_]+)\s*=`)

// IsPostgres reports whether a Config's Database names PostgreSQL: by a URL, or by keywords and values. Keywords
// are taken for a SQLite file if there is one of that name, as an earlier release made it.
func IsPostgres(database string) bool {
	if strings.HasPrefix(database, "postgres://") || strings.HasPrefix(database, "postgresql://") {
		return true
	}
	_, missing := os.Stat(database)
	return missing != nil && postgresKeywords.MatchString(database)
}

// Open connects to a database and migrates it.
func Open(ctx context.Context, config Config) (*Store, error) {
	open := openSQLite
	if IsPostgres(config.Database) {
		open = openPostgres
	} else if scheme, _, isURL := strings.Cut(config.Database, "://"); isURL {
		return nil, fmt.Errorf("the database must be a file name or a postgres:// URL, not %s://", scheme)
	}
	if config.Replicas != nil && len(*config.Replicas) > 0 && !IsPostgres(config.Database) {
		return nil, errors.New("--database-replica needs PostgreSQL, but --database is a SQLite file. Give the primary's URL as --database")
	}
	s, unlock, err := open(ctx, config)
	if err != nil {
		return nil, err
	}
	if err = s.migrate(ctx); err == nil {
		err = s.openJobs(ctx)
	}
	unlock()
	if s.oldTerms.Store(true); err == nil {
		_, err = s.hasOldTerms(ctx)
	}
	if err != nil {
		return nil, errors.Join(explainPrivilege(err), s.Close())
	}
	s.statements.timeout = config.StatementTimeout
	return s, nil
}

func newStore(d *dialect, orm *bun.DB) *Store {
	statements := new(statementHook)
	tenants, _ := lru.New[int64, string](knownTenants) // which fails only for a size below 1
	s := &Store{
		dialect: d, orm: orm.WithQueryHook(statements), clock: time.Now, statements: statements, news: newNews(), refused: new(refusedWrites),
		appends: new(appendQueue), oldTerms: new(atomic.Bool), scrub: new(scrubbing),
		tenants: tenants, pings: new(singleflight.Group), writes: newShares(d.writer.Stats().MaxOpenConnections),
		reads:      newShares(max(2, d.readers.Stats().MaxOpenConnections-1)), // one is left for Ping
		processors: newShares(runtime.GOMAXPROCS(0)), bucket: noBucket{},
	}
	s.keys = &sharedLookup[string, *model.APIKey]{name: "keys", fetch: s.keysByHash}
	s.projects = &sharedLookup[int64, *model.Project]{name: "projects", fetch: s.projectsByID}
	return s
}

// IsNew reports whether Open has had to create the database, or Parley's tables in it.
func (s *Store) IsNew() bool { return s.isNew }

// Warnings says what is unsafe about the database or its settings, a sentence or two for each finding.
func (s *Store) Warnings() []string { return s.warnings }

// Close releases the connections.
func (s *Store) Close() error {
	if s.listeners != nil {
		s.listeners.Close()
	}
	var err error
	for _, pool := range s.Pools() {
		err = errors.Join(err, pool.Close())
	}
	return err
}

// Monitor finds out which replicas are fit to read from, and follows a failover. It returns when ctx ends.
func (s *Store) Monitor(ctx context.Context, log *slog.Logger) {
	var watching sync.WaitGroup
	if s.failover != nil {
		watching.Go(func() { s.failover.follow(ctx, s.Ping, log) })
	}
	for _, r := range s.replicas.all() {
		watching.Go(func() { s.watchReplica(ctx, r, log) })
	}
	watching.Wait()
}

// Ping returns an error unless the database answers. It does not queue behind callers, and all pings share one connection.
func (s *Store) Ping(ctx context.Context) error {
	answer := s.pings.DoChan("", func() (any, error) {
		const patience = 2 * time.Second
		ctx, done := context.WithTimeout(context.WithoutCancel(ctx), patience)
		defer done()
		return struct{}{}, session{store: s, conn: s.readers}.scan(ctx, new(int), `SELECT count(*) FROM settings`)
	})
	select {
	case <-ctx.Done():
		return ctx.Err()
	case result := <-answer:
		return result.Err
	}
}

// WithClock returns a Store on the same connections that takes its times from clock.
func (s *Store) WithClock(clock func() time.Time) *Store {
	clone := *s
	clone.clock = clock
	return &clone
}

func (s *Store) now() model.Time { return model.TimeOf(s.clock()) }

// Pools returns the pools of connections by name.
func (s *Store) Pools() map[string]*sql.DB {
	pools := map[string]*sql.DB{"writer": s.writer, "readers": s.readers}
	for _, r := range s.replicas.all() {
		pools["replica "+r.name] = r.pool
	}
	return pools
}
