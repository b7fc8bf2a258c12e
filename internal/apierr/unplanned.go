package apierr

import (
	"errors"
	"fmt"
	"path"
	"runtime"
	"strings"
)

// Frame is one call in the stack of an unplanned failure.
type Frame struct {
	Function string `json:"function"`
	File     string `json:"file"` // the base name only
	Line     int    `json:"line"`
}

// PublicError marks an error whose message its author knows to be safe to send.
type PublicError struct{ Err error }

func (e *PublicError) Error() string { return e.Err.Error() }
func (e *PublicError) Unwrap() error { return e.Err }

// PanicError is a panic whose value was not an error.
type PanicError struct{ Value any }

func (e *PanicError) Error() string { return fmt.Sprint("panic: ", e.Value) }

// From returns err as an [Error]. Anything that is not one already is an INTERNAL_ERROR of that layer.
func From(layer Layer, err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok {
		return e
	}
	e := Internal.New().WithCause(err)
	e.Layer, e.Stack = layer, stack()
	return e
}

// Unplanned returns an error that keeps its cause and the stack of the calling function.
func (c *Code) Unplanned(cause error) *Error {
	e := c.New().WithCause(cause)
	e.Stack = stack()
	return e
}

// Recovered turns the value of a panic into an error. Call it from the deferred function that recovered,
// while the stack still shows where the panic began.
func (c *Code) Recovered(value any) *Error {
	cause, ok := value.(error)
	if !ok {
		cause = &PanicError{Value: value}
	}
	e := c.New().WithCause(cause)
	e.Stack = stack()
	return e
}

// stack returns the frames from its caller's caller outwards, or from the start of a panic under way.
func stack() []Frame {
	const skipped = 3 // runtime.Callers, stack and its caller
	var pcs [48]uintptr
	frames := runtime.CallersFrames(pcs[:runtime.Callers(skipped, pcs[:])])
	var trace []Frame
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		switch {
		case frame.Function == "runtime.gopanic":
			trace = trace[:0]
		case !strings.HasPrefix(frame.Function, "runtime."):
			trace = append(trace, FrameOf(frame))
		}
	}
	return trace
}

// FrameOf strips a frame of the paths that would describe the build machine.
func FrameOf(frame runtime.Frame) Frame {
	return Frame{Function: path.Base(frame.Function), File: path.Base(frame.File), Line: frame.Line}
}
