package slurm

import (
	"errors"
	"strings"

	"example.com/subdiff/internal/lazy"
)

// LimitError is a refusal by sbatch that is, or may be, due to a limit on the
// number of jobs in the queue. Every task of an array counts as a job.
type LimitError struct {
	error
	// Named says that Slurm has named such a limit. Older releases give one message for all limits.
	Named bool
	// Shared says that the jobs of other users count too.
	Shared bool
}

var (
	ownLimit    = lazy.Regexp(`\b(QOSMaxSubmitJobPerUserLimit|AssocMaxSubmitJobLimit)\b`)
	sharedLimit = lazy.Regexp(`\b((QOS|Assoc)GrpSubmitJobsLimit|MaxSubmitJobsPerAccount)\b`)
	otherLimit  = lazy.Regexp(`\b((QOS|Assoc)(Max|Min|Grp)|Max\w+PerAccount)`)
)

// asLimit returns an error of sbatch, as a [*LimitError] if it is one.
func asLimit(err error) error {
	if err == nil || errors.Is(err, ErrUnreachable) {
		return err
	}
	switch said := err.Error(); {
	case sharedLimit().MatchString(said):
		return &LimitError{err, true, true}
	case ownLimit().MatchString(said):
		return &LimitError{err, true, false}
	case strings.Contains(said, "job submit limit") && !otherLimit().MatchString(said):
		return &LimitError{err, false, false}
	}
	return err
}
