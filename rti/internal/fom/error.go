package fom

import "fmt"

// Fault is a kind of [Error]. The standard has an exception for each.
type Fault int

const (
	// Unopened is a module that did not come with its content, as with a URL or a damaged archive.
	Unopened Fault = iota + 1
	// Unreadable is one that is no object model, or goes beyond a limit.
	Unreadable
	// Inconsistent is one that conflicts with another, or with itself.
	Inconsistent
)

// Error is the type of every error of reading and merging.
type Error struct {
	Fault Fault
	place
	cause string
}

func (e *Error) Error() string { return e.String() + ": " + e.cause }

// place is where something is declared.
type place struct {
	module string
	line   int
}

func (p place) String() string {
	if p.line == 0 {
		return p.module
	}
	return fmt.Sprintf("%s:%d", p.module, p.line)
}

func (p place) errorf(fault Fault, format string, args ...any) error {
	return &Error{fault, p, fmt.Sprintf(format, args...)}
}
