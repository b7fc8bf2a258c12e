package postgres

import (
	"strings"
	"sync"
	"unicode"

	"github.com/apigen/apigen/internal/model"
)

// caseForms lists, for a folded rune, the other runes that fold to it.
var caseForms = sync.OnceValue(func() map[rune][]rune {
	forms := map[rune][]rune{}
	for _, cased := range unicode.CaseRanges {
		for r := rune(cased.Lo); r <= rune(cased.Hi); r++ {
			if folded := model.FoldRune(r); folded != r {
				forms[folded] = append(forms[folded], r)
			}
		}
	}
	return forms
})

// Contains implements [engine.Engine]. ILIKE and lower go by the server's locale and its version of Unicode, so
// the statement brings its own table, of just those letters that could be part of a match.
func (*Engine) Contains(key, needle string, bind func(any) string) string {
	needle = model.Fold(needle)
	letters, sharpS := needle, strings.Contains(needle, "s")
	if sharpS {
		letters += "ß"
	}
	var from, to []rune
	seen := map[rune]bool{}
	for _, letter := range letters {
		if !seen[letter] {
			for _, form := range caseForms()[letter] {
				from, to = append(from, form), append(to, letter)
			}
		}
		seen[letter] = true
	}
	folded := "translate(" + asText(key) + ", " + bind(string(from)) + ", " + bind(string(to)) + ")"
	if sharpS {
		folded = "replace(" + folded + ", 'ß', 'ss')"
	}
	return "strpos(" + folded + ", " + bind(needle) + ") > 0"
}

func asText(expression string) string { return "CAST(" + expression + ` AS text) COLLATE "C"` }
