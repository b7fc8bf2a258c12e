package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

const stampsOfAnExport = `"createdAt":"2020-01-02T03:04:05.678Z","createdBy":null,"modifiedAt":"2021-01-02T03:04:05.678Z","modifiedBy":"eve"`

// awkwardPeople is an export with all that a round trip could lose.
const awkwardPeople = `{"id":"a","name":"=1+1","email":"-a@example.com","note":null,"balance":"-1234.50","ratio":1.234,"active":false,` +
	`"born":"0001-01-01","seenAt":"2025-03-01T10:00:00.001Z","extra":{"n":9007199254740993,"a":"\"x\""},"stage":"hired","bossId":"c",` +
	`"organizationId":"acme",` + stampsOfAnExport + `}
{"id":"b","name":"'=1+1","email":null,"note":"","balance":null,"ratio":-1e-07,"active":null,"born":null,"seenAt":null,"extra":-5,` +
	`"stage":"new","bossId":"b","organizationId":"rival",` + stampsOfAnExport + `,"deletedAt":"2022-01-02T03:04:05.678Z","deletedBy":"bob"}
{"id":"c","name":"'tis e` + "\u0308" + `","email":null,"note":" a,\"b\"\r\nc ","balance":"0.00","ratio":null,"active":true,"born":null,"seenAt":null,` +
	`"extra":"","stage":"new","bossId":"a","organizationId":"acme",` + stampsOfAnExport + `}
`

func TestAnExportIsTakenBackWhole(t *testing.T) {
	t.Parallel()
	source := newDepot(t)
	source.fill("people", awkwardPeople, "--keep-ids")
	for _, flags := range []string{"--format csv", "--bom", "--format jsonl"} {
		target := newDepot(t)
		target.fill("people", source.export("people", "--include-deleted "+flags), "--keep-ids")
		if diff := cmp.Diff(awkwardPeople, target.export("people", "--include-deleted --format jsonl")); diff != "" {
			t.Errorf("%s (-want +got):\n%s", flags, diff)
		}
	}
}

func TestExportOfOneOrganization(t *testing.T) {
	t.Parallel()
	d := newDepot(t)
	d.fill("people", awkwardPeople, "--keep-ids")
	d.fill("people", "name\nRival\n", "--org rival")
	const header = "id,name,email,note,balance,ratio,active,born,seenAt,extra,stage,bossId,organizationId,createdAt,createdBy,modifiedAt,modifiedBy\n"
	const stamps = ",acme,2020-01-02T03:04:05.678Z,,2021-01-02T03:04:05.678Z,eve\n"
	want := header +
		`a,'=1+1,'-a@example.com,,-1234.50,1.234,false,0001-01-01,2025-03-01T10:00:00.001Z,"{""n"":9007199254740993,""a"":""\""x\""""}",hired,c` + stamps +
		"c,'tis e\u0308,,\" a,\"\"b\"\"\r\nc \",0.00,,true,,,\"\"\"\"\"\",new,a" + stamps
	if diff := cmp.Diff(want, d.export("people", "--org acme")); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
	if got := d.export("people", "--org nobody"); got != header {
		t.Errorf("got %q, want the header alone", got)
	}

	moved := newDepot(t)
	moved.fill("people", want, "--keep-ids --org other --ignore organizationId")
	moved.holds("people", "name organizationId", []any{"=1+1", "other"}, []any{"'tis e\u0308", "other"})
}

func TestExportRefusals(t *testing.T) {
	t.Parallel()
	d := newDepot(t)
	d.fill("people", "name\nAnn\n", "--org acme")
	for _, args := range [][]string{
		{"people", "--org", ""}, {"regions", "--org", "acme"}, {"people", "--format", "xml"}, {"people", "--format", "jsonl", "--bom"}, {"nothing"},
	} {
		if got := apigen(t, append([]string{"export", "--config", d.config, "--db", d.url}, args...)...); got.status != exitUsage || got.stdout != "" {
			t.Errorf("%q: got %+v, want status 2 and no output", args, got)
		}
	}
	missing := filepath.Join(t.TempDir(), "typo.db")
	got := apigen(t, "export", "people", "--config", d.config, "--db", missing)
	if _, err := os.Stat(missing); got.status != exitFailed || !strings.Contains(got.stderr, "no database") || err == nil {
		t.Errorf("got %+v, want a failure that creates no database", got)
	}
}
