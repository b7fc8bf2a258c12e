// Package engine states what dbmap needs from a database engine. It is not for import outside this module.
//
// dbmap writes SQL that every engine understands. An engine supplies only what differs: how to connect,
// how a field is read, compared and stored, what its errors mean, and how its schema is read and changed.
package engine

import (
	"context"
	"strings"
	"time"

	"github.com/jmoiron/sqlx"

	"github.com/apigen/apigen/internal/model"
)

// Names of the hidden columns of a managed table.
const (
	RevisionColumn = "_revision" // an integer that is never null
	DeletionColumn = "_deletion" // text; only with soft delete
)

// Engine is one open database.
type Engine interface {
	Schema
	Lists
	Calendar
	Words
	Unmanaged

	Traits() Traits

	// Readers and Writers give the connections for each purpose. They may be the same pool.
	Readers() *sqlx.DB
	Writers() *sqlx.DB

	// Columns says how each field of a resource maps to its table, by Field.Index. A table or column
	// that is missing is an error that names it. A field of an unmanaged table that has no column is left unmapped.
	Columns(ctx context.Context, conn *sqlx.Conn, res *model.Resource) ([]Column, error)

	// Contains returns the test that the text key holds needle, ignoring case as [model.Fold] does.
	// It calls bind to turn an argument into its placeholder.
	Contains(key, needle string, bind func(any) string) string

	// Classify says what an error of the driver means.
	Classify(err error) Failure

	// CheckPrimary fails if the database took writes once and no longer does. Before it fails, it moves the connections
	// to wherever the database's address leads now.
	CheckPrimary(ctx context.Context, conn *sqlx.Conn) error

	// PermissionWarnings says where the permissions on the database, apigen's own tables and the named ones are too
	// wide or too narrow.
	PermissionWarnings(ctx context.Context, conn *sqlx.Conn, tables []string) ([]string, error)

	// Identity returns a text that stays the same for one database, and is another for a copy of it.
	Identity(ctx context.Context, conn *sqlx.Conn) (string, error)

	// Maintain runs on a writing connection after each commit, outside any transaction. Other writes wait meanwhile. With
	// briefly, it should make short pauses often, even if long and rare ones would take less time in all.
	Maintain(ctx context.Context, conn *sqlx.Conn, briefly bool)

	Close() error
}

// Traits are the fixed facts about an engine.
type Traits struct {
	// A read that takes longer than SlowRead is slow. Its tenant may then run only SlowReaders reads at once.
	SlowRead    time.Duration
	SlowReaders int

	Readers   int // connections for each of the two kinds of read
	Writers   int // transactions that may write at once
	GroupSize int // writes that may share one commit

	LookupTimeout time.Duration // for a read by key, where a lock or a silent server can hold one up; else 0
	WriteTimeout  time.Duration // for a write's wait in the queue, and for its commit, where a server can hold those up; else 0

	Numbered       bool // placeholders are $1, $2 and so on, not question marks
	KeepStatements bool // the driver keeps no prepared statements, so dbmap does, and calls them without database/sql

	NamesIgnoreCase     bool // "Owner" and "owner" name the same table or column, even in quotes
	SnapshotHoldsSchema bool // a snapshot sees the tables' columns as they were too, and not only their rows

	OrdersEachOfUnion bool // a union is merged, and not sorted, only if each SELECT has the ORDER BY and LIMIT too

	// NamelessColumn turns the expression %s into a result column that has no name and no declared type, where the driver
	// would copy both for every query. It may be empty.
	NamelessColumn string

	Likely string // a function that tells the planner that its argument is true of most rows; may be empty

	BeginWrite    string
	BeginSnapshot string // a read-only transaction that sees one moment
	ExpectBulk    string // readies a connection for very many writes in one transaction; may be empty

	// These keep concurrent writers apart, and are empty where there is only one.
	ForUpdate string // ends a SELECT whose rows the transaction may change
	ForShare  string // ends a SELECT whose rows nobody may change before the transaction ends
	LockName  string // a statement that locks its one text argument until the transaction ends
	LockTable string // a statement that keeps other writers out of the table %s until the transaction ends

	// FloatSum adds up the floats %s without letting rounding errors build up, and is infinite if no float holds that.
	FloatSum string

	TextType, IntegerType, SerialType, TableOptions string // for apigen's own tables

	// TableIdentity, if set, returns a text expression whose value changes when a table is made anew, as by a restore.
	TableIdentity func(table string) string
}

// Column is how one field is read, compared and stored.
type Column struct {
	// Name is the quoted name, for writing.
	Name string

	// Select is an expression whose value is the field's [model.Value], and sorts as that does.
	Select string

	// Key is an expression that compares and sorts as the field's values do. Where it can, it is the
	// bare column, so that an index serves it.
	Key string

	// KeyIsLoose says that Key also equals other spellings of a value, as a numeric column's 7 equals "007". Select does not.
	KeyIsLoose bool

	// KeyType names the SQL type of Key where that is not the usual one for the field's values, as with uuid for text.
	KeyType string

	// Read, if set, turns what Select yields into the field's value.
	Read func(model.Value) model.Value

	// Misfit, if set, is a test that is true where the column holds a value that is not of the field's type. Measured
	// is then what an aggregate adds up in place of Select.
	Misfit, Measured string

	// Against, if set, returns the expression to compare with values in place of Key. It is for a column that
	// only some comparisons can use as it is.
	Against func(op model.Op, values ...model.Value) string

	// Lacks, if set, reports whether no row can have the value. Such a value is left out of a list, where it
	// might keep an index from being used.
	Lacks func(model.Value) bool

	// Operand turns a value into the argument that Key is compared with, and Store into the argument that
	// is written. Neither is given null.
	Operand, Store func(model.Value) any

	// Refuse, if set, says why the column cannot keep a value as it is given. Its error is worded to follow the
	// field's name, as in "is computed by the database".
	Refuse func(model.Value) error

	// OnConflict follows INSERT or UPDATE where a broken constraint would otherwise not fail the statement. It is
	// the same for all columns of a table.
	OnConflict string

	// WritesNullAsEmpty is set on a NOT NULL column in which the empty string stands for null.
	WritesNullAsEmpty bool

	Nullable   bool
	HasDefault bool // known only of an unmanaged table
	MaxLength  int  // likewise; as declared, or 0
}

// PlainColumn returns the mapping of a field whose values are stored as they are. One that ignores case is compared
// through its [CaseKeyColumn].
func PlainColumn(f *model.Field) Column {
	name := Quote(f.Column)
	c := Column{Name: name, Select: name, Key: name, Operand: model.Value.Any, Store: model.Value.Any, Nullable: !f.Required}
	if f.IgnoreCase {
		c.Key = Quote(CaseKeyColumn(f.Column))
		c.Operand = func(v model.Value) any { return f.ItemOrSelf().ComparisonKey(v).Any() }
	}
	return c
}

// Quote makes any name a SQL identifier.
func Quote(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }

// Literal makes a name a SQL string, for a statement that can take no argument.
func Literal(name string) string { return "'" + strings.ReplaceAll(name, "'", "''") + "'" }

// Failure is the meaning of a driver's error.
type Failure struct {
	Kind    FailureKind
	Columns []string // unquoted, where the engine names them

	// MayHaveCommitted is set if a COMMIT that fails in this way may have taken effect all the same.
	MayHaveCommitted bool
}

// FailureKind classifies a [Failure].
type FailureKind uint8

// The kinds of failure.
const (
	Other      FailureKind = iota // the statement failed, and the transaction can go on from a savepoint
	Unique                        // a constraint of that kind was broken
	NotNull                       // likewise
	Check                         // likewise
	ForeignKey                    // likewise
	Busy                          // a lock was not granted in time
	Conflict                      // a deadlock or a serialization failure: the transaction may be run again
	Storage                       // a full disk or an I/O error, which may have ended the transaction
	Offline                       // the connection is gone, or none could be made
)
