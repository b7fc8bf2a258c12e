package errformat

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"slices"

	"github.com/apigen/apigen/internal/apierr"
	"github.com/apigen/apigen/internal/model"
)

var (
	//go:embed page.html
	pageHTML string
	//go:embed page.css
	pageCSS string
)

// PagePolicy is the Content-Security-Policy to serve [ReferencePage] with. It allows the page's own style and
// nothing else.
var PagePolicy = "default-src 'none'; style-src '" + styleHash() + "'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

func styleHash() string {
	sum := sha256.Sum256([]byte(pageCSS))
	return "sha256-" + base64.StdEncoding.EncodeToString(sum[:])
}

type page struct {
	Style    template.CSS
	Format   string
	Sections []pageSection
	Dotted   map[string][]string // the flat codes behind each dotted name
}

type pageSection struct {
	category
	Codes []pageCode
}

type pageCode struct {
	*apierr.Code
	Formats []pageAlias
}

type pageAlias struct {
	Format string
	apierr.Alias
}

// ReferencePage returns an HTML page of the built-in and declared codes. It has an anchor for each category,
// flat code and dotted name, which is where the links in errors lead.
func ReferencePage(cfg model.Errors) []byte {
	codes := apierr.Catalogue()
	for _, declared := range cfg.Codes {
		codes = append(codes, Declared(declared))
	}
	p := page{
		Style:    template.CSS(pageCSS), //nolint:gosec // embedded at build time
		Format:   cmp.Or(cfg.Format, flat),
		Sections: sections(codes),
		Dotted:   dottedIndex(codes),
	}
	var html bytes.Buffer
	if err := template.Must(template.New("errors").Parse(pageHTML)).Execute(&html, p); err != nil {
		panic(err) // only a template that disagrees with the types above can fail
	}
	return html.Bytes()
}

func sections(codes []*apierr.Code) []pageSection {
	var all []pageSection
	for _, c := range categories {
		section := pageSection{category: c}
		for _, code := range codes {
			if categoryOf(code) == c {
				section.Codes = append(section.Codes, pageCode{Code: code, Formats: aliases(code)})
			}
		}
		all = append(all, section)
	}
	return slices.DeleteFunc(all, func(s pageSection) bool { return len(s.Codes) == 0 })
}

func aliases(code *apierr.Code) []pageAlias {
	return []pageAlias{
		{jsonAPI, apierr.Alias{Name: jsonAPIName(code), Status: Status(jsonAPI, code)}},
		{dotted, apierr.Alias{Name: dottedName(code), Status: Status(dotted, code)}},
		{exception, apierr.Alias{Name: exceptionName(code), Status: Status(exception, code)}},
	}
}

func dottedIndex(codes []*apierr.Code) map[string][]string {
	index := map[string][]string{
		dottedFault(apierr.FaultRequired):   {apierr.ValidationFailed.Name, apierr.DBNotNullViolation.Name},
		dottedFault(apierr.FaultOutOfRange): {apierr.ValidationFailed.Name},
		dottedFault(apierr.FaultUnknown):    {apierr.ValidationFailed.Name},
	}
	for _, code := range codes {
		name := dottedName(code)
		index[name] = append(index[name], code.Name)
	}
	return index
}
