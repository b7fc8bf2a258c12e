package integration_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/apigen/apigen/test/testapi"
	"github.com/apigen/apigen/test/testdb"
)

func TestAListUnderCanStartsFromTheCallersMemberships(t *testing.T) {
	t.Parallel()
	for _, ref := range []string{"required: true", "required: false"} {
		for _, wall := range []string{"organization: true", "organization: true, softDelete: false", "exception: true"} {
			wantPlanFromMemberships(t, strings.NewReplacer("REF", ref, "WALL", wall).Replace(`
resources:
  projects:
    firewall: {WALL}
    access:
      read: {exists: {members: {projectId: {equals: $record.id}, userId: {equals: $ctx.userId}}}}
      create: &all {roles: [AUTHENTICATED]}
    guards: false
  members:
    fields: {projectId: {type: ref, to: projects, REF}, userId: {type: text}}
    firewall: {WALL}
    access: {create: *all}
    guards: false
  tasks:
    fields: {projectId: {type: ref, to: projects, REF}}
    firewall: {WALL}
    access: {read: {can: {project: read}}}
`))
		}
	}
}

func wantPlanFromMemberships(t *testing.T, config string) {
	t.Helper()
	api := testapi.StartOn(t, testdb.SQLiteURL(t), config)
	c := api.User("member", "A")
	var project string
	for range 3 {
		project = add(c, "projects", object{})
		add(c, "members", object{"projectId": project, "userId": "member"})
	}
	for path, mayNot := range map[string]string{"tasks": "TEMP B-TREE", "tasks?projectId=" + project: "TEMP B-TREE", "tasks?sort=modifiedAt": "SCAN"} {
		var plan string
		for _, s := range api.Statements(func() { c.Get(v1 + path).Want(200) }) {
			var steps []struct {
				ID, Parent, Notused int
				Detail              string
			}
			if err := api.DB().Select(&steps, "EXPLAIN QUERY PLAN "+s.SQL, s.Args...); err != nil {
				t.Fatal(err)
			}
			if strings.Contains(s.SQL, `"projectId"`) {
				plan += fmt.Sprintln(steps)
			}
		}
		for _, want := range []string{"SEARCH tasks USING INDEX _apigen_tasks_projectId_", "(id=?)", "userId=?"} {
			if !strings.Contains(plan, want) || strings.Contains(plan, mayNot) {
				t.Errorf("the plan of %s lacks %q or has %q:\n%s\nfor the config%s", path, want, mayNot, plan, config)
			}
		}
	}
}

func TestPagesOfSeveralParentsChildrenAreInOrder(t *testing.T) {
	t.Parallel()
	for _, projects := range []int{0, 1, 3, 40} { // the last are too many to merge
		b := startBoard(t)
		c, want := b.User("many", "A"), []string{}
		var ids []string
		for range projects {
			ids = append(ids, add(b.admin, "projects", object{"name": "More"}))
			addAll(b.admin, "members", object{"projectId": ids[len(ids)-1], "userId": "many"}, object{"projectId": ids[len(ids)-1], "userId": "many"})
		}
		for i := range min(projects*4, 12) {
			id := add(b.admin, "tasks", object{"projectId": ids[i*i%projects], "title": fmt.Sprint(i % 4)})
			if i%4 != 1 {
				want = slices.Insert(want, 0, id)
			}
		}
		got := []string{}
		for cursor, more := "", true; more; {
			var page struct {
				Data       []struct{ ID string }
				Pagination struct{ NextCursor string }
			}
			c.Get(v1 + "tasks?title.ne=1&limit=2" + cursor).Want(200).Decode(&page)
			for _, task := range page.Data {
				got = append(got, task.ID)
			}
			cursor, more = "&cursor="+page.Pagination.NextCursor, page.Pagination.NextCursor != ""
		}
		if !slices.Equal(got, want) {
			t.Errorf("in %d projects the pages hold %v, want %v", projects, got, want)
		}
	}
}

func TestAListOfOneParentsChildrenKeepsToTheRule(t *testing.T) {
	t.Parallel()
	api := testapi.Start(t, `
version: 1
name: parents
resources:
  projects:
    firewall: {organization: true}
    access: {read: &all {roles: [AUTHENTICATED]}, create: *all, delete: *all}
    guards: false
  seats: &seats
    fields: {projectId: {type: ref, to: projects, onDelete: cascade}, userId: {type: text}}
    firewall: {organization: true}
    access: {create: *all}
    guards: false
  bans: *seats
  tasks:
    fields: {projectId: {type: ref, to: projects}, movedFromId: {type: ref, to: projects}, open: {type: boolean}}
    firewall: {organization: true}
    access:
      create: *all
      read:
        notExists: {bans: &mine {projectId: {equals: $record.projectId}, userId: {equals: $ctx.userId}}}
        or: [{exists: {seats: *mine}}, {record: {open: {equals: true}}}]
    guards: false
`)
	c, ids := api.User("ann", "A"), map[string]string{"unknown": "none"}
	for _, name := range []string{"seated", "banned", "other"} {
		ids[name] = add(c, "projects", object{})
	}
	add(c, "seats", object{"projectId": ids["seated"], "userId": "ann"})
	add(c, "seats", object{"projectId": ids["banned"], "userId": "ann"})
	add(c, "bans", object{"projectId": ids["banned"], "userId": "ann"})
	for _, name := range []string{"seated", "banned", "other"} {
		for _, open := range []bool{false, true} {
			task := add(c, "tasks", object{"projectId": ids[name], "movedFromId": ids["seated"], "open": open})
			if c.Get(v1+"tasks/"+task).Status == 200 != (name == "seated" || name == "other" && open) {
				t.Errorf("a get by id is judged wrongly in the project %s, with open %t", name, open)
			}
		}
	}
	for name, count := range map[string]int{"seated": 2, "banned": 0, "other": 1, "unknown": 0} {
		wantCount(t, c, "tasks?projectId="+ids[name], count)
		wantCount(t, c, "tasks?movedFromId="+ids["seated"]+"&projectId="+ids[name], count)
		wantCount(t, api.User("ann", "B"), "tasks?projectId="+ids[name], 0)
	}
	wantCount(t, c, "tasks?movedFromId="+ids["seated"], 3) // a filter on another ref says nothing of projectId
	wantCount(t, c, "tasks?projectId.ne="+ids["seated"], 1)

	list := v1 + "tasks?projectId=" + ids["seated"]
	for _, path := range []string{list, v1 + "tasks/" + c.Get(list).Text("data.0.id")} {
		statements := slices.DeleteFunc(api.Statements(func() { c.Get(path).Want(200) }), func(s testapi.Statement) bool {
			return !strings.Contains(s.SQL, `"tasks"`) && !strings.Contains(s.SQL, `"seats"`)
		})
		if len(statements) != 1 {
			t.Errorf("%s took the statements %v", path, statements)
		}
	}
}
