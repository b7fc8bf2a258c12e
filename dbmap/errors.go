package dbmap

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/apigen/apigen/dbmap/engine"
	"github.com/apigen/apigen/internal/apierr"
	"github.com/apigen/apigen/internal/model"
)

// fail turns a statement's error into the API's, and notes what it means for the transaction. A failure
// with no code of its own gets the code otherwise, or INTERNAL_ERROR. The driver's text, which may quote
// stored values, goes only into the cause.
func (tx *Tx) fail(err error, res *model.Resource, otherwise *apierr.Code) error {
	if _, done := errors.AsType[*apierr.Error](err); done {
		return err
	}
	failure := tx.db.engine.Classify(err)
	var explained error
	switch code := constraintCodes[failure.Kind]; {
	case code != nil:
		explained = constraintError(code, res, failure.Columns).WithCause(err)
	case otherwise != nil && (failure.Kind == engine.Other || failure.Kind == engine.Storage):
		explained = otherwise.Unplanned(err)
	default:
		explained = tx.db.explain(tx.ctx, err)
	}
	switch failure.Kind {
	case engine.Conflict:
		tx.conflicted = true
		tx.lose(explained)
	case engine.Storage, engine.Offline:
		tx.damaged, tx.conn.broken = true, true
		tx.lose(explained)
	}
	return explained
}

// explain turns an error that is about no record into the API's.
func (db *DB) explain(ctx context.Context, err error) error {
	var message string
	switch kind := db.engine.Classify(err).Kind; {
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		message = fmt.Sprintf("The query did not finish within the time limit of %s", db.queryTimeout)
	case ctx.Err() != nil:
		message = "The request was cancelled"
	case kind == engine.Busy || kind == engine.Conflict:
		message = "The database is busy"
	case kind == engine.Offline:
		message = "The database cannot be reached"
	default:
		return apierr.From(apierr.LayerDatabase, err)
	}
	return apierr.Unavailable(message).WithCause(err)
}

var constraintCodes = map[engine.FailureKind]*apierr.Code{
	engine.Unique:     apierr.DBUniqueViolation,
	engine.NotNull:    apierr.DBNotNullViolation,
	engine.Check:      apierr.DBCheckViolation,
	engine.ForeignKey: apierr.DBForeignKeyViolation,
}

func constraintError(code *apierr.Code, res *model.Resource, columns []string) *apierr.Error {
	var names []string
	for _, column := range columns {
		f := fieldOfColumn(res, column)
		switch {
		case f == nil:
			names = append(names, column)
		case !slices.Contains(res.Firewall.Fields(), f):
			names = append(names, f.Name)
		}
	}
	return ConstraintError(code, names...)
}

// ConstraintError returns the error of a broken constraint on the named fields, which may be none.
func ConstraintError(code *apierr.Code, fields ...string) *apierr.Error {
	e := code.New()
	if len(fields) == 0 {
		return e
	}
	if code == apierr.DBUniqueViolation || code == apierr.DBForeignKeyViolation {
		return e.With("column", fields[0]).With("columns", fields)
	}
	fault := apierr.Fault{Field: fields[0], Kind: apierr.FaultInvalid, Message: "breaks a constraint of the database"}
	if code == apierr.DBNotNullViolation {
		fault.Kind, fault.Message = apierr.FaultRequired, model.ErrRequired.Error()
	}
	e.Faults = []apierr.Fault{fault}
	return e.With("column", fields[0])
}

func fieldOfColumn(res *model.Resource, column string) *model.Field {
	if res != nil {
		for _, f := range res.Fields {
			if strings.EqualFold(f.Column, column) {
				return f
			}
		}
	}
	return nil
}
