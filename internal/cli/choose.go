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
	"example.com/subdiff/plugins/sdk/artifact"
)

// chooseCases returns the increasing indices of the cases that some --case names: by
// numbers from 1, by parameters as "N=40,k=2", or all of them if there is no choice.
func chooseCases(report *record.Report, choices ...string) ([]int, error) {
	var all, chosen []int
	for i := range report.Cases {
		all = append(all, i)
	}
	for _, choice := range choices {
		terms := []string{choice}
		if !strings.Contains(choice, "=") {
			terms = strings.Split(choice, ",")
		}
		for _, term := range terms {
			number, err := strconv.Atoi(strings.TrimSpace(term))
			named := slices.DeleteFunc(slices.Clone(all), func(i int) bool {
				return choice != "" && (err != nil || number != i+1) && !hasParams(report.Cases[i], term)
			})
			if len(named) == 0 {
				return nil, badInput("--case %s: no such case; the study has\n%s", term, listCases(report, all))
			}
			chosen = append(chosen, named...)
		}
	}
	if chosen == nil {
		return all, nil
	}
	slices.Sort(chosen)
	return slices.Compact(chosen), nil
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

// solutionStage names the stage with the study's solution: the only one that has any, or else solve.
func solutionStage(report *record.Report) (string, error) {
	var choices []string
	for _, stage := range report.Stages {
		for _, port := range stage.Outputs {
			if port.Type == artifact.TypeSolution && len(stage.Outputs) == 1 {
				choices = append(choices, stage.Name)
			} else if port.Type == artifact.TypeSolution {
				choices = append(choices, stage.Name+"."+port.Name)
			}
		}
	}
	switch {
	case len(choices) == 1:
		return choices[0], nil
	case slices.Contains(choices, "solve"):
		return "solve", nil
	case len(choices) == 0:
		return "", badInput("no stage has a solution; name the one to export with --stage")
	}
	return "", badInput("several stages have a solution; choose from --stage %s", strings.Join(choices, ", --stage "))
}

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
