package dbmap_test

import (
	"fmt"
	"net/http"
	"slices"
	"testing"

	"github.com/apigen/apigen/runtime/apitest"
)

// rounds is how often a test runs a race that either side may win.
const rounds = 20

func TestParallelWritesToOneRecordAllCount(t *testing.T) {
	onEachEngine(t, func(t *testing.T, db string) {
		_, c := serve(t, db, resource("things", "v: {type: integer, default: 0}", "actions: {bump: {access: {roles: [AUTHENTICATED]}, increment: {v: 1}}},"))
		path := things + "/" + c.Post(things, "{}").Want(201).ID()
		for _, answer := range together(30, func(int) *apitest.Response { return c.Post(path+"/bump", nil) }) {
			answer.Want(200)
		}
		history := c.Get(path+"/history?total=true").WantJSON("pagination.total", "31")
		for i := range 31 {
			history.WantJSON(fmt.Sprintf("data.%d.changes.v.to", i), fmt.Sprint(30-i))
		}

		guarded, won := c.With("If-Match", c.Get(path).Header.Get("ETag")), 0
		for _, answer := range together(10, func(i int) *apitest.Response { return guarded.Patch(path, object{"v": i}) }) {
			if answer.Status != http.StatusPreconditionFailed {
				answer.Want(200)
				won++
			}
		}
		if won != 1 {
			t.Errorf("%d writes with one ETag went through, want 1", won)
		}
	})
}

func TestNoLiveRecordRefersToADeletedOne(t *testing.T) {
	for _, onDelete := range []string{"restrict", "cascade", "setNull"} {
		t.Run(onDelete, func(t *testing.T) {
			onEachEngine(t, func(t *testing.T, db string) {
				api, c := serve(t, db, resource("things", "v: {type: text}", "")+
					resource("parts", "thingId: {type: ref, to: things, onDelete: "+onDelete+"}", ""))
				for round := range rounds {
					thing := c.Post(things, "{}").Want(201).ID()
					refers := object{"thingId": thing}
					loose, gone := c.Post(v1+"parts", "{}").Want(201).ID(), c.Post(v1+"parts", refers).Want(201).ID()
					c.Delete(v1 + "parts/" + gone).Want(200)
					racers := []func() *apitest.Response{
						func() *apitest.Response { return c.Delete(things + "/" + thing) },
						func() *apitest.Response { return c.Post(v1+"parts", refers) },
						func() *apitest.Response { return c.Patch(v1+"parts/"+loose, refers) },
						func() *apitest.Response { return c.Post(v1+"parts/"+gone+"/restore", nil) },
					}
					for _, answer := range together(len(racers), func(i int) *apitest.Response { return racers[(i+round)%len(racers)]() }) {
						if !slices.Contains([]string{"", "FK_NOT_FOUND", "DB_FOREIGN_KEY_VIOLATION"}, answer.Text("code")) {
							t.Fatalf("round %d: %s", round, answer.Body)
						}
					}
				}
				var orphans int
				err := api.DB().Get(&orphans, `SELECT count(*) FROM parts JOIN things ON things.id = parts."thingId"
WHERE parts."deletedAt" IS NULL AND things."deletedAt" IS NOT NULL`)
				if err != nil || orphans > 0 {
					t.Errorf("%d live parts refer to deleted things (%v)", orphans, err)
				}
			})
		})
	}
}

func TestAnUpsertLosesToNoOtherWrite(t *testing.T) {
	onEachEngine(t, func(t *testing.T, db string) {
		_, c := serve(t, db, resource("things", "v: {type: integer, unique: true}", "upsert: {on: [v]},"))
		for round := range rounds {
			created := 0
			for i, answer := range together(6, func(i int) *apitest.Response {
				return c.Do([]string{http.MethodPut, http.MethodPost}[i%2], things, object{"v": round})
			}) {
				if answer.Status == http.StatusCreated {
					created++
				} else {
					answer.Want([]int{200, 409}[i%2])
				}
			}
			if created != 1 {
				t.Fatalf("round %d: %d records were created, want 1", round, created)
			}
		}
	})
}

func TestBatchesInOppositeOrdersAllGoThrough(t *testing.T) {
	onEachEngine(t, func(t *testing.T, db string) {
		_, c := serve(t, db, resource("things", "v: {type: integer}", ""))
		fill(c, make([]int, 10)...)
		ids, _ := c.Get(things).Lookup("data.*.id")
		const batches = 12
		for _, answer := range together(batches, func(i int) *apitest.Response {
			var records []object
			for _, id := range ids.([]any) {
				records = append(records, object{"id": id, "v": i + 1})
			}
			if i%2 == 1 {
				slices.Reverse(records)
			}
			return c.Patch(things+"/batch", object{"records": records, "options": object{"atomic": i%4 < 2}})
		}) {
			answer.Want(200)
		}
		c.Get(things+"/aggregate?groupBy=v").WantJSON("data.*.count", "[10]")
		c.Get(fmt.Sprint(things, "/", ids.([]any)[0], "/history?total=true")).WantJSON("pagination.total", fmt.Sprint(batches+1))
	})
}
