package pipeline

import (
	"errors"
	"fmt"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/pipeline/internal/workflow"
	"example.com/subdiff/store"
)

// ErrBadInput matches, with [errors.Is], an error that the study or its data files
// cause. Its text names the place and the remedy. The command exits with 2 for these.
var ErrBadInput = workflow.ErrBadInput

// CaseError says that a case has failed, or that its loop has missed its condition.
type CaseError struct {
	// Case is an index into [store.Run.Cases].
	Case    int
	Status  store.Status
	Message string

	badInput bool
}

func (e *CaseError) Error() string {
	return fmt.Sprintf("case %d (%s): %s", e.Case+1, e.Status, e.Message)
}

// Is reports whether target is [ErrBadInput], and the input has caused e.
func (e *CaseError) Is(target error) bool { return e.badInput && target == ErrBadInput }

func caseErrors(report *record.Report) error {
	var all []error
	for i, c := range report.Cases {
		if !c.Succeeded() {
			all = append(all, &CaseError{i, store.Status(c.Status), c.Message, c.BadInput})
		}
	}
	return errors.Join(all...)
}
