package slurm

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"example.com/subdiff/internal/lazy"
)

// Resources is what each task of an array asks for, in sbatch's notation. An
// empty field leaves the choice to the cluster.
type Resources struct {
	Partition, Account, Time, Memory, CPUs string
	// Options are further arguments of sbatch.
	Options []string
}

var (
	timeForm   = lazy.Regexp(`^(\d+-)?\d+(:\d+){0,2}$|^(?i:unlimited|infinite)$`)
	memoryForm = lazy.Regexp(`^(?i)(\d+) ?(?:([KMGT])(?:i?B)?)?$`)
	optionForm = lazy.Regexp(`^--([a-z][a-z-]*)(=.*)?$`)
	// reserved has the options that would take a job or its log out of sight.
	reserved = []string{"array", "job-name", "output", "error", "open-mode", "chdir", "wrap", "wait", "test-only", "clusters", "parsable", "quiet", "help", "usage", "version", "uid"}
)

// Set checks a value and gives it to partition, account, time, memory or cpus, or adds it to options.
func (r *Resources) Set(key, value string) error {
	if value == "" || strings.ContainsFunc(value, unicode.IsControl) {
		return fmt.Errorf("must be text on one line, not %.60q", value)
	}
	switch key {
	case "partition":
		r.Partition = value
	case "account":
		r.Account = value
	case "time":
		if d, err := time.ParseDuration(value); err == nil && d > 0 {
			value = strconv.FormatInt(int64((d-1)/time.Minute+1), 10)
		} else if !timeForm().MatchString(value) {
			return fmt.Errorf(`must be a time such as "90m", "1:30:00" or "2-12:00:00", not %.60q`, value)
		}
		r.Time = value
	case "memory":
		parts := memoryForm().FindStringSubmatch(value)
		if parts == nil {
			return fmt.Errorf(`must be a whole number with a unit, such as "500M" or "4G", not %.60q`, value)
		}
		r.Memory = parts[1] + strings.ToUpper(parts[2])
	case "cpus":
		if n, err := strconv.ParseUint(value, 10, 15); err != nil || n == 0 {
			return fmt.Errorf("must be a whole number from 1 to 32767, not %.60q", value)
		}
		r.CPUs = value
	default:
		parts := optionForm().FindStringSubmatch(value)
		if parts == nil {
			return fmt.Errorf(`must be a long option of sbatch in one word, such as "--qos=long", not %.60q`, value)
		}
		// sbatch takes the start of an option's name for the option.
		if i := slices.IndexFunc(reserved, func(name string) bool { return strings.HasPrefix(name, parts[1]) }); i >= 0 {
			return fmt.Errorf("sbatch's --%s would keep pipeline from following its jobs; leave it out", reserved[i])
		}
		r.Options = append(r.Options, value)
	}
	return nil
}

// Over returns r, with what it leaves open taken from base.
func (r Resources) Over(base Resources) Resources {
	return Resources{cmp.Or(r.Partition, base.Partition), cmp.Or(r.Account, base.Account), cmp.Or(r.Time, base.Time),
		cmp.Or(r.Memory, base.Memory), cmp.Or(r.CPUs, base.CPUs), slices.Concat(base.Options, r.Options)}
}

// Arguments returns r as arguments of sbatch.
func (r Resources) Arguments() (args []string) {
	for _, arg := range [][2]string{{"partition", r.Partition}, {"account", r.Account}, {"time", r.Time}, {"mem", r.Memory}, {"cpus-per-task", r.CPUs}} {
		if arg[1] != "" {
			args = append(args, "--"+arg[0]+"="+arg[1])
		}
	}
	return append(args, r.Options...)
}
