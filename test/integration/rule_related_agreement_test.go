package integration_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/apigen/apigen/runtime/apitest"
	"github.com/apigen/apigen/test/testapi"
)

const agreementConfig = `
version: 1
name: agreement
resources:
  projects:
    fields: {lead: {type: text}}
    firewall: {organization: true}
    access:
      read: {exists: {seats: {projectId: {equals: $record.id}, userId: {equals: $ctx.userId}}}}
      create: &all {roles: [AUTHENTICATED]}
    guards: false
  seats:
    fields: {projectId: {type: ref, to: projects}, userId: {type: text}}
    firewall: {organization: true}
    access: {create: *all, delete: *all}
    guards: false
  tasks:
    fields:
      projectId: {type: ref, to: projects}
      originId: {type: ref, to: projects}
      parentId: {type: ref, to: tasks}
      title: {type: text}
    fullText: [title]
    firewall: {organization: true}
    access:
      create: *all
      read: &rule {or: [{roles: [admin]}, RULE]}
      update: *rule
    guards: false
`

// A get by id and a list of one parent's children each test a rule in a quicker way of their own. An update takes no
// shortcut, so it says what they must find.
func TestGetsAndListsOfChildrenAllowWhatAnUpdateDoes(t *testing.T) {
	t.Parallel()
	const mine = "userId: {equals: $ctx.userId}"
	for name, rule := range map[string]string{
		"can":                   "{can: {project: read}}",
		"either of two refs":    "{or: [{can: {project: read}}, {can: {origin: read}}]}",
		"notExists":             "{notExists: {seats: {projectId: {equals: $record.projectId}, " + mine + "}}}",
		"notEquals":             "{exists: {seats: {projectId: {notEquals: $record.projectId}, " + mine + "}}}",
		"in":                    "{exists: {seats: {projectId: {in: [$record.projectId, $record.originId]}, " + mine + "}}}",
		"the same ref on a hop": "{record: {parent.projectId: {equals: $record.projectId}}}",
		"two hops":              "{record: {parent.project.lead: {equals: $ctx.userId}}}",
		"a sibling":             "{exists: {tasks: {parentId: {equals: $record.parentId}, id: {notEquals: $record.id}}}}",
		"a hop in notExists":    "{notExists: {tasks: {parent.projectId: {equals: $record.projectId}, parent.originId: {equals: $record.originId}}}}",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			api := testapi.Start(t, strings.Replace(agreementConfig, "RULE", rule, 1))
			ann, tasks := api.User("ann", "A"), addLinkedTasks(api.User("boss", "A", "admin"))
			var allowed []object
			for _, task := range tasks {
				path := fmt.Sprint(v1, "tasks/", task["id"])
				update := ann.Patch(path, object{"title": "word"})
				ann.Get(path).Want(update.Status)
				api.User("ann", "B").Get(path).WantError(http.StatusForbidden, "FIREWALL_NOT_FOUND")
				if update.Status == http.StatusOK {
					allowed = append(allowed, task)
				}
			}
			if len(allowed) == 0 || len(allowed) == len(tasks) {
				t.Fatalf("the rule allows %d of %d tasks, which proves little", len(allowed), len(tasks))
			}
			for _, ref := range []string{"projectId", "originId", "parentId"} {
				wantChildrenOfEachParent(t, ann, ref, tasks, allowed)
			}
		})
	}
}

// addLinkedTasks adds tasks whose refs are null, or lead to a few projects and to the first tasks. Of the projects, ann
// has two seats in the first, none in the second, and a deleted one in the third.
func addLinkedTasks(admin *apitest.Client) (tasks []object) {
	projects, parents := []any{nil}, []any{nil}
	for _, lead := range []string{"ann", "bob", "ann"} {
		projects = append(projects, add(admin, "projects", object{"lead": lead}))
	}
	seat := func(project any, user string) string {
		return add(admin, "seats", object{"projectId": project, "userId": user})
	}
	seat(projects[1], "ann")
	seat(projects[1], "ann")
	seat(projects[2], "bob")
	admin.Delete(v1 + "seats/" + seat(projects[3], "ann"))

	random := rand.New(rand.NewPCG(1, 2))
	oneOf := func(ids []any) any { return ids[random.IntN(len(ids))] }
	for n := range 24 {
		isParent := n < len(projects)
		task := object{"projectId": oneOf(projects), "originId": oneOf(projects), "parentId": oneOf(parents), "title": "word"}
		if isParent { // one is in no project, and each project has one
			task["projectId"] = projects[n]
		}
		task["id"] = add(admin, "tasks", task)
		tasks = append(tasks, task)
		if isParent {
			parents = append(parents, task["id"])
		}
	}
	return tasks
}

func wantChildrenOfEachParent(t *testing.T, c *apitest.Client, ref string, tasks, allowed []object) {
	t.Helper()
	tried := map[any]bool{nil: true}
	for _, task := range tasks {
		parent := task[ref]
		if tried[parent] {
			continue
		}
		tried[parent] = true
		var want []string
		for _, child := range allowed {
			if child[ref] == parent {
				want = append(want, fmt.Sprint(child["id"]))
			}
		}
		slices.Sort(want)
		for _, more := range []string{"", "&match=wor"} {
			list := fmt.Sprint(v1, "tasks?limit=2&", ref, "=", parent, more)
			for _, byOffset := range []bool{false, true} {
				if got := sortedIDsOfAllPages(c, list, byOffset); !slices.Equal(got, want) {
					t.Errorf("%s, with byOffset %t, has %v; want %v", list, byOffset, got, want)
				}
			}
		}
	}
}

func sortedIDsOfAllPages(c *apitest.Client, list string, byOffset bool) (ids []string) {
	for path := list; ; {
		var page struct {
			Data       []struct{ ID string }
			Pagination struct{ NextCursor string }
		}
		c.Get(path).Want(http.StatusOK).Decode(&page)
		for _, record := range page.Data {
			ids = append(ids, record.ID)
		}
		switch {
		case page.Pagination.NextCursor == "":
			slices.Sort(ids)
			return ids
		case byOffset:
			path = fmt.Sprint(list, "&offset=", len(ids))
		default:
			path = list + "&cursor=" + page.Pagination.NextCursor
		}
	}
}
