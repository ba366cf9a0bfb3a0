package main

import (
	"encoding/json"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestPluginsCheck(t *testing.T) {
	t.Parallel()
	faulty := func(fault string, flags ...string) []string {
		return slices.Concat(flags, []string{"--"}, faultyCommand(fault))
	}
	for name, c := range map[string]struct {
		args []string
		code int
		want string
	}{
		"declared":        {[]string{"study.toml", "mine", "--order", "2-beta"}, 0, `pass +order.singular.graded +order 1\.3`},
		"undeclared":      {[]string{"study.toml", "yours"}, 2, `no \[plugins.yours\]; it declares mine`},
		"stepper":         {[]string{"stepper.implicit"}, 0, `pass +resume.*\nskip +order +give --order`},
		"high order":      {[]string{"stepper.collocation", "--order", "5-beta"}, 0, `pass +order.smooth.uniform +order 4\.`},
		"order too high":  {[]string{"stepper.collocation", "--set", "degree=3", "--order", "5-beta"}, 1, `FAIL +order.smooth.uniform +order 3\..* not 4.25 to`},
		"order too low":   {[]string{"stepper.collocation", "--order", "2"}, 1, `FAIL +order.smooth.uniform .* its order is above 2`},
		"order unseen":    {[]string{"stepper.collocation", "--order", "9-beta"}, 2, `check a lower degree`},
		"adaptive":        {[]string{"stepper.adaptive"}, 0, `pass +resume`},
		"estimator":       {[]string{"estimator.time"}, 0, `pass +resume`},
		"control":         {[]string{"control.total"}, 0, `pass +determinism`},
		"refiner":         {[]string{"refiner.bisect"}, 0, `pass +determinism`},
		"misspelt":        {[]string{"weights.l2"}, 2, `did you mean`},
		"nothing":         {nil, 2, `name a plugin`},
		"no order":        {[]string{"marker.maximum", "--order", "1"}, 2, `has no order`},
		"bad order":       {[]string{"weights.l1", "--order", "high"}, 2, `--order: give a positive number`},
		"wrong order":     {[]string{"weights.cq", "--order", "1.4"}, 1, `FAIL +order.smooth.uniform +order 1.00 .* not 1.40`},
		"missing":         {[]string{"--", "./absent"}, 1, `FAIL +describe .*cannot run`},
		"option lacking":  {faulty("needs-option"), 2, `needs the option n.*--set OPTION=VALUE`},
		"option given":    {faulty("needs-option", "--set", "n=3"), 0, `pass +shutdown`},
		"nan":             {faulty("nan"), 1, `FAIL +run .*NaN`},
		"hangs":           {faulty("hangs", "--timeout", "2s"), 1, `FAIL +run .*2s`},
		"random":          {faulty("random"), 1, `FAIL +determinism +in a second process, the metric "note"`},
		"stateful":        {faulty("stateful"), 1, `FAIL +determinism +on a second call`},
		"forgetful":       {faulty("forgetful"), 1, `FAIL +resume +after resuming .* "weights" differs`},
		"lingers":         {faulty("lingers"), 1, `FAIL +shutdown`},
		"inconsistent":    {faulty("inconsistent"), 1, `FAIL +order.smooth.uniform +it does not converge`},
		"refuses graded":  {faulty("refuses-graded", "--order", "1.4"), 0, `skip +order.smooth.graded +it supports uniform meshes only`},
		"assumes uniform": {faulty("assumes-uniform"), 1, `FAIL +order.smooth.graded .*\n.*have it refuse others`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			run := startWatched(t, studyAround(t, faultyCommand("none")), nil, append([]string{"plugins", "check"}, c.args...)...)
			code, text := run.finish(), run.stdout.String()+run.stderr.String()
			if code != c.code || !regexp.MustCompile(c.want).MatchString(text) || strings.Contains(text, "check.toml") {
				t.Errorf("exit code %d, want %d with %s:\n%s", code, c.code, c.want, text)
			}
		})
	}
}

func TestPluginsCheckFindsTheOrdersOfL1(t *testing.T) {
	t.Parallel()
	var doc struct {
		Passed bool
		Checks []struct {
			Check       string
			Convergence struct{ Orders []float64 }
		}
	}
	if err := json.Unmarshal([]byte(startWatched(t, t.TempDir(), nil, "plugins", "check", "weights.l1", "--json").output()), &doc); err != nil {
		t.Fatal(err)
	}
	// 2 − β at β = 0.6, but 1 at T for a singular solution on uniform meshes.
	want := map[string]float64{"order.smooth.uniform": 1.4, "order.smooth.graded": 1.4, "order.singular.graded": 1.4, "order.singular.uniform": 1}
	for _, c := range doc.Checks {
		if orders := c.Convergence.Orders; len(orders) == 3 && math.Abs(orders[2]-want[c.Check]) < 0.05 {
			delete(want, c.Check)
		}
	}
	if !doc.Passed || len(want) > 0 {
		t.Errorf("the orders %v are not found in %+v", want, doc)
	}
}
