package host

import (
	"context"
	"fmt"
	"os"
	"time"

	"example.com/subdiff/pipeline/internal/workflow"
)

// timeoutVariable names the environment variable that limits a plugin's start,
// which may include compiling it, and a call of Check.
const timeoutVariable = "SUBDIFF_PLUGIN_TIMEOUT"

// startTimeout returns that limit. With an error it returns the default.
func startTimeout() (time.Duration, error) {
	text := os.Getenv(timeoutVariable)
	if text == "" {
		return time.Minute, nil
	}
	if limit, err := time.ParseDuration(text); err == nil && limit > 0 {
		return limit, nil
	}
	return time.Minute, &workflow.Error{Faults: []workflow.Fault{{Where: timeoutVariable,
		Message: fmt.Sprintf("%q is not a positive time, such as 30s or 5m", text)}}}
}

// stoppedLimit is how long a plugin may stay stopped while the host runs.
func stoppedLimit() time.Duration {
	limit, _ := startTimeout() // start reports the error
	return min(limit, 10*time.Second)
}

// withStartTimeout returns a context that ends when the plugin should have done something.
func withStartTimeout(ctx context.Context, done string) (context.Context, context.CancelFunc) {
	limit, _ := startTimeout() // start reports the error
	ctx, cancel := context.WithTimeoutCause(ctx, limit,
		fmt.Errorf("the plugin has not %s within %v; %s sets the limit", done, limit, timeoutVariable))
	return hiddenDeadline{ctx}, cancel
}

// hiddenDeadline is a context that ends on time but does not tell its deadline. Every
// call to a plugin needs one: gRPC would pass the deadline on, and the plugin's
// side could then end the call before the host's context has a cause.
type hiddenDeadline struct{ context.Context }

func (hiddenDeadline) Deadline() (time.Time, bool) { return time.Time{}, false }
