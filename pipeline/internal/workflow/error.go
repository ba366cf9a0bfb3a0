package workflow

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/subdiff/internal/suggest"
)

// ErrBadInput matches every [Error].
var ErrBadInput = errors.New("bad input")

// Error reports bad input: one or more independent faults, a line for each.
type Error struct {
	Faults []Fault
}

// Fault is one thing that the user must mend.
type Fault struct {
	// Where is as "study.toml:14: stages.mesh" or "--set stages.mesh.steps=0".
	Where string
	// Message gives the cause and, where there is one, the remedy.
	Message string
}

func (e *Error) Error() string {
	lines := make([]string, len(e.Faults))
	for i, f := range e.Faults {
		lines[i] = strings.TrimPrefix(f.Where+": "+f.Message, ": ")
	}
	return strings.Join(lines, "\n")
}

// Is reports whether target is [ErrBadInput].
func (e *Error) Is(target error) bool { return target == ErrBadInput }

// Refuse returns the error of one fault.
func Refuse(where, format string, args ...any) *Error {
	return &Error{[]Fault{{where, fmt.Sprintf(format, args...)}}}
}

// A fault is a Fault with what tells it from others.
type fault struct {
	Fault
	// kind is the same in every case that has the fault.
	kind string
	// topic, if set, is the path of the one setting that would mend it. Of
	// the faults with one topic, the first says all there is to know.
	topic string
	// cycle marks a value that depends on itself.
	cycle bool
}

func (f *fault) about(topic string) *fault {
	f.topic = topic
	return f
}

func faultAt(where, format string, args ...any) *fault {
	return &fault{Fault: Fault{where, fmt.Sprintf(format, args...)}, kind: where + format}
}

// A report gathers faults, each once however many stages or cases have it.
type report struct {
	faults []Fault
	round  int            // the case being planned
	first  map[string]int // the round in which each kind of fault first came up
	topics map[string]bool
}

// add records f unless it is nil, and reports whether it was not nil.
func (r *report) add(f *fault) bool {
	if f == nil {
		return false
	}
	if round, seen := r.first[f.kind]; seen && round != r.round || r.full() || slices.Contains(r.faults, f.Fault) {
		return true
	}
	if f.topic != "" && r.topics[f.topic] {
		return true
	}
	if r.first == nil {
		r.first, r.topics = map[string]int{}, map[string]bool{}
	}
	r.first[f.kind], r.topics[f.topic] = r.round, true
	r.faults = append(r.faults, f.Fault)
	return true
}

func (r *report) full() bool { return len(r.faults) >= maxFaults }

func (r *report) err() error {
	if len(r.faults) == 0 {
		return nil
	}
	return &Error{r.faults}
}

// hint ends a message on an unknown word with the nearest known one, or else
// with what is known.
func hint(word string, known []string) string {
	if h := suggest.Hint(word, known); h != "" || len(known) == 0 {
		return h
	}
	return "; choose from " + list(known)
}

// list joins the first few names with commas.
func list(names []string) string {
	const most = 24
	if len(names) > most {
		return strings.Join(names[:most], ", ") + ", …"
	}
	return strings.Join(names, ", ")
}
