package model

// Action is a named operation on one record, or on none if it is standalone.
type Action struct {
	Name        string
	Description string
	Resource    *Resource
	Access      *Rule // never nil
	Standalone  bool
	Method      string // POST, or for a standalone action also GET, PUT, PATCH or DELETE
	Input       Fields // each Index is a place in this list, and each Resource is nil

	Transition *Transition
	Set        []Assignment
	Increment  []Assignment
	Insert     []Insertion
	Handler    string // the name of a Go function, or empty
}

// Writes reports whether the action declares any write of its own.
func (a *Action) Writes() bool { return a.Updates() || len(a.Insert) > 0 }

// Updates reports whether the action declares a change to its record.
func (a *Action) Updates() bool { return a.Transition != nil || len(a.Set) > 0 || len(a.Increment) > 0 }

// Transition moves a field from one state to another.
type Transition struct {
	Field  *Field
	Target Expr                // a literal for to, or a required input for via
	FromTo map[string][]string // states as Field.Format spells them
}

// Assignment gives a field the value of an expression.
type Assignment struct {
	Field *Field
	Value Expr
}

// Insertion creates a record as part of an action.
type Insertion struct {
	Resource *Resource
	Values   []Assignment
}
