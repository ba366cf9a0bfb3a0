package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/results/summary"
	"example.com/subdiff/internal/suggest"
)

// chooseCases returns the increasing indices of the cases that --case names: by
// a number from 1, by parameters as "N=40,k=2", or all of them if it is empty.
func chooseCases(report *record.Report, choice string) ([]int, error) {
	number, err := strconv.Atoi(choice)
	var all, chosen []int
	for i, c := range report.Cases {
		all = append(all, i)
		if choice == "" || err == nil && number == i+1 || hasParams(c, choice) {
			chosen = append(chosen, i)
		}
	}
	if len(chosen) == 0 {
		return nil, badInput("--case %s: no such case; the study has\n%s", choice, listCases(report, all))
	}
	return chosen, nil
}

func hasParams(c record.Case, choice string) bool {
	for term := range strings.SplitSeq(choice, ",") {
		name, want, _ := strings.Cut(term, "=")
		value, ok := c.Params[strings.TrimSpace(name)]
		want = strings.TrimSpace(want)
		number, err := strconv.ParseFloat(want, 64)
		if same := summary.Value(value) == want || err == nil && value == number; !ok || !same {
			return false
		}
	}
	return true
}

func listCases(report *record.Report, cases []int) string {
	const most = 50
	var lines []string
	for _, i := range cases[:min(most, len(cases))] {
		lines = append(lines, strings.TrimRight(fmt.Sprintf("%4d  %s", i+1, summary.Label(report.Cases[i].Params, report.Swept)), " "))
	}
	if len(cases) > most {
		lines = append(lines, fmt.Sprintf("      and %d more", len(cases)-most))
	}
	return strings.Join(lines, "\n")
}

// output is a port of a stage.
type output struct{ Stage, Port string }

// chooseOutput finds the output that --stage names, as NAME or NAME.PORT.
func chooseOutput(report *record.Report, choice string) (output, error) {
	var matches []output
	var exportable, ports []string
	isStage := false
	for _, stage := range report.Stages {
		isStage = isStage || stage.Name == choice
		for _, port := range stage.Outputs {
			exportable = append(exportable, stage.Name)
			if full := stage.Name + "." + port.Name; (choice == stage.Name || choice == full) && !slices.Contains(ports, full) {
				matches, ports = append(matches, output{Stage: stage.Name, Port: port.Name}), append(ports, full)
			}
		}
	}
	choices := "; choose from " + strings.Join(slices.Compact(slices.Clone(exportable)), ", ")
	if len(exportable) == 0 {
		choices = "; leave out --stage for the table of metrics"
	}
	switch {
	case len(matches) == 1:
		return matches[0], nil
	case len(matches) > 1:
		return output{}, badInput("--stage %s: the stage has several outputs; choose from %s", choice, strings.Join(ports, ", "))
	case isStage:
		return output{}, badInput("--stage %s: the stage has no output to export%s", choice, choices)
	}
	return output{}, badInput("--stage %s: no such stage%s", choice, cmp.Or(suggest.Hint(choice, exportable), choices))
}
