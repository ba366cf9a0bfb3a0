package workflow

import (
	"time"

	"example.com/subdiff/plugins/sdk"
)

var timeoutOption = sdk.Option{Name: "timeout", Type: sdk.String}

// timeout reads a stage's time-out, which is 0 if n is nil.
func (p *planner) timeout(sc *scope, n *node) time.Duration {
	if n == nil {
		return 0
	}
	normal, _ := sc.setting(n, &timeoutOption) // a value of another type is no time either
	text, _ := normal.value.(string)
	limit, err := time.ParseDuration(text)
	if err != nil || limit <= 0 {
		p.add(n.errorf(`must be a positive time with its unit, such as "90s", "10m" or "1h30m", not %s`, n.show()))
	}
	return limit
}
