package errformat

import "github.com/apigen/apigen/internal/apierr"

// Names returns what a code may be called in a format, the usual name first.
func Names(format string, code *apierr.Code) []string {
	switch format {
	case jsonAPI:
		return []string{jsonAPIName(code)}
	case exception:
		return []string{exceptionName(code)}
	case dotted:
		names := []string{dottedName(code)}
		if names[0] == dottedFault(apierr.FaultInvalid) { // the first field's fault takes its place
			names = append(names, dottedFault(apierr.FaultRequired), dottedFault(apierr.FaultOutOfRange), dottedFault(apierr.FaultUnknown))
		}
		return names
	}
	return []string{code.Name}
}

// Category returns the category of a code, as the problem and envelope formats name it.
func Category(code *apierr.Code) string { return categoryOf(code).Name }
