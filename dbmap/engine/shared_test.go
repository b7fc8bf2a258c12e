package engine_test

import (
	"testing"

	"github.com/apigen/apigen/dbmap/engine"
	"github.com/apigen/apigen/internal/model"
)

func TestWhatNeedsAUniqueID(t *testing.T) {
	t.Parallel()
	referring := func(onDelete model.OnDelete) *model.Resource {
		return &model.Resource{Fields: model.Fields{{Ref: &model.Ref{OnDelete: onDelete}}}}
	}
	for name, test := range map[string]struct {
		res   *model.Resource
		needs bool
	}{
		"restrict": {referring(model.Restrict), false},
		"cascade":  {referring(model.Cascade), true},
		"setNull":  {referring(model.SetNull), true},
		"audit":    {&model.Resource{Audit: true}, true},
	} {
		id := engine.ColumnInfo{Name: "id"}
		if err := engine.CheckID(test.res, id, [][]string{{"org", "id"}}); (err != nil) != test.needs {
			t.Errorf("%s, with an id that is part of a key: got %v, want a refusal: %t", name, err, test.needs)
		}
		if err := engine.CheckID(test.res, id, [][]string{{"id"}}); err != nil {
			t.Errorf("%s, with a unique id: %v", name, err)
		}
	}
}
