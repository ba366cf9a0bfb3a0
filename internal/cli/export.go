package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/results/export"
	"example.com/subdiff/internal/results/summary"
	"example.com/subdiff/plugins/sdk/artifact"
)

var errNotRun = errors.New("the store lacks its result; it has not been run, or has failed")

type exporter struct {
	source
	stage, format, output, runID string
	cases, times                 []string
	iteration                    int // from 1, or export.Last; 0 if not given
}

func newExport() *cobra.Command {
	var e exporter
	cmd := &cobra.Command{
		Use:   "export {WORKFLOW | --run ID}",
		Short: "Write a study's stored results as CSV, JSON, NumPy, LaTeX or VTU",
		Long: `Write a study's stored results as CSV, JSON, NumPy's npz, LaTeX tables, or VTU
for ParaView. Nothing is computed: run the study first, with the same --set and
--store. Or name a past run, which needs neither its workflow file nor its plugins.

With --stage, the result is that stage's output, from the last iteration that
has it, and for all the chosen cases in one file. With --times, or for ParaView, it
is the solution unless --stage names another. Otherwise it is the table of metrics,
with a row for each case and iteration.`,
		Example: `  pipeline export paper/table1
  pipeline export paper/table1 --stage solve --case beta=0.8,k=2,N=40
  pipeline export study.toml --stage mesh --iteration 5 --output mesh.csv
  pipeline export paper/table1 --output table1.tex
  pipeline export study.toml --iteration last --output cases.tex
  pipeline export study.toml --times 0.1,0.5 --output u.npz
  pipeline export study.toml --times 0:0.1:T --output u.pvd
  pipeline export --run last --stage solve`,
		RunE: action(e.run),
	}
	e.bindWorkflow(cmd)
	e.bindStore(cmd)
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		switch {
		case !cmd.Flags().Changed("run"):
			return oneWorkflow(cmd, args)
		case len(args) > 0 || len(e.sets) > 0:
			return errors.New("--run says which results are meant; leave out the workflow and --set")
		}
		return nil
	}
	flags := cmd.Flags()
	flags.StringVar(&e.runID, "run", "", "the `ID` of a past run, as 'pipeline runs' lists them, or last")
	flags.StringVar(&e.stage, "stage", "", "the `NAME` of the stage, or NAME.PORT if it has several outputs")
	flags.StringVar(&e.format, "format", "", "the `FORMAT`: "+strings.Join(export.Formats, ", ")+" (default: by the extension of --output, or csv)")
	flags.StringArrayVar(&e.times, "times", nil, "the `TIMES` of a solution or signal, as 0.1,0.5 or 0:0.1:T (default: the nodes)")
	flags.StringVarP(&e.output, "output", "o", "", "write `FILE`, whole or not at all, instead of standard output")
	flags.StringArrayVar(&e.cases, "case", nil, "the `CASE`, by its number from 1 or by parameters, as N=40,k=2; may be repeated (default: all)")
	flags.Func("iteration", "iteration `N` of the loop, from 1, or last", e.setIteration)
	complete(cmd, "format", cobra.FixedCompletions(export.Formats, cobra.ShellCompDirectiveNoFileComp))
	complete(cmd, "stage", completeStage)
	complete(cmd, "run", cobra.NoFileCompletions)
	complete(cmd, "times", cobra.NoFileCompletions)
	complete(cmd, "case", cobra.NoFileCompletions)
	complete(cmd, "iteration", cobra.NoFileCompletions)
	return cmd
}

func (e *exporter) setIteration(text string) error {
	n, err := strconv.ParseInt(text, 0, 0)
	switch e.iteration = int(n); {
	case text == "last":
		e.iteration = export.Last
	case err != nil || n < 1:
		return errors.New("iterations count from 1; give such a number, or last")
	}
	return nil
}

func (e *exporter) run(cmd *cobra.Command, args []string) error {
	to, err := chooseDestination(e.format, e.output)
	switch {
	case err != nil:
		return err
	case slices.Contains(e.times, ""):
		return badInput("--times is empty; list times, as 0.1,0.5, or leave it out for the nodes")
	case len(args) > 0 && sameFile(to.path, args[0]) || sameFile(to.path, e.storePath()):
		return badInput("--output %s would overwrite the study or its store; choose another file", to.path)
	}
	return e.read(func(db cache.Store) error {
		report, err := e.report(cmd, db, args)
		if err != nil {
			return err
		}
		if err = e.write(cmd, to, report, db); errors.Is(err, errNotRun) {
			return e.explainAbsence(report, db)
		}
		if refusal, ok := errors.AsType[export.Refusal](err); ok {
			return badInput("%s", refusal)
		}
		return e.explainLoss(err, report.Name)
	})
}

// report returns the record of the chosen run, or else what the store has of the named study.
func (e *exporter) report(cmd *cobra.Command, db cache.Store, args []string) (*record.Report, error) {
	if len(args) == 0 {
		report, err := e.chooseRun(db, e.runID)
		if err == nil {
			e.sets = report.Sets
		}
		return report, err
	}
	return e.lookUp(cmd, args[0], db)
}

func (e *exporter) write(cmd *cobra.Command, to destination, report *record.Report, db cache.Store) error {
	if sameFile(to.path, report.Origin) {
		return badInput("--output %s would overwrite the study; choose another file", to.path)
	}
	cases, err := chooseCases(report, e.cases...)
	if err != nil {
		return err
	}
	if e.stage == "" && (len(e.times) > 0 || to.format == export.VTU) {
		if e.stage, err = solutionStage(report); err != nil {
			return err
		}
		if len(e.times) == 0 && !to.series {
			e.times = []string{"T"}
		}
	}
	var result *export.Result
	if e.stage == "" {
		result, err = e.metrics(report, cases, cmd.ErrOrStderr())
	} else {
		result, err = e.artifact(report, cases, db, cmd.ErrOrStderr())
	}
	if err != nil {
		return err
	}
	result.Title = report.Title
	return to.write(cmd, result, e.stage)
}

// metrics prepares the table of metrics. Cases that have not ended give the rows they have.
func (e *exporter) metrics(report *record.Report, cases []int, log io.Writer) (*export.Result, error) {
	longest, unfinished, started := 0, 0, false
	for _, i := range cases {
		c := report.Cases[i]
		longest = max(longest, len(c.Iterations))
		// A few stages of the first iteration may be cached from another study.
		started = started || len(c.Iterations) > 1 || c.Status != record.Incomplete
		if c.Status == record.Incomplete {
			unfinished++
		}
	}
	switch {
	case !started || e.iteration > longest && unfinished > 0:
		return nil, errNotRun
	case e.iteration > longest:
		return nil, badInput("--iteration %d: the last iteration is %d", e.iteration, longest)
	case unfinished > 0:
		fmt.Fprintf(log, "warning: %d of %d cases are incomplete; run the study to finish them\n", unfinished, len(cases))
	}
	return export.Metrics(report, cases, e.iteration), nil
}

// artifact prepares the output of the chosen stage. Of several cases, those that lack it are left out with a warning.
func (e *exporter) artifact(report *record.Report, cases []int, db cache.Store, log io.Writer) (*export.Result, error) {
	from, err := chooseOutput(report, e.stage)
	if err != nil {
		return nil, err
	}
	if len(cases) == 1 {
		return e.artifactOf(report.Cases[cases[0]], from, db, func(warning string) { fmt.Fprintln(log, "warning:", warning) })
	}
	var parts []export.Part
	var warnings []string
	var absence error
	for _, i := range cases {
		c := report.Cases[i]
		name := summary.CaseName(i, len(report.Cases), c.Params, report.Swept)
		warn := func(warning string) { warnings = append(warnings, name+": "+warning) }
		if _, err := e.result(c, from.Stage, func(string) {}); err != nil {
			absence = cmp.Or(absence, err)
			warn("left out: " + err.Error())
			continue
		}
		result, err := e.artifactOf(c, from, db, warn)
		if refusal, ok := errors.AsType[export.Refusal](err); ok {
			return nil, badInput("%s\n  in %s", refusal, name)
		} else if err != nil {
			return nil, err
		}
		parts = append(parts, export.Part{Case: i, Result: result})
	}
	if parts == nil {
		return nil, absence
	}
	fmt.Fprint(log, warningLines(warnings))
	return export.Cases(report, parts)
}

func (e *exporter) artifactOf(c record.Case, from output, db cache.Store, warn func(string)) (*export.Result, error) {
	result, err := e.result(c, from.Stage, warn)
	if err != nil {
		return nil, err
	}
	a, err := db.Artifact(result.Outputs[from.Port])
	if err != nil {
		return nil, err
	}
	var operator *artifact.Reader
	if a.Type == artifact.TypeSolution {
		if operator, err = result.Operator(db); err != nil {
			return nil, err
		}
	}
	return export.Artifact(a, operator, strings.Join(e.times, ","))
}

// result finds a stage in the chosen iteration, or in the last one that has it.
func (e *exporter) result(c record.Case, stage string, warn func(string)) (*record.Stage, error) {
	last := c.Latest(stage)
	switch unfinished := c.Status == record.Incomplete; {
	case unfinished && (last == 0 || e.iteration > last):
		return nil, errNotRun
	case unfinished && c.Looped && e.iteration <= 0:
		warn(fmt.Sprintf("the loop has not ended; this is iteration %d", last))
	case last == 0 && c.Status == record.Failed:
		return nil, fmt.Errorf("--stage %s: the case failed before this stage had a result: %s", stage, c.Message)
	case last == 0:
		return nil, badInput("--stage %s: the loop ended before this stage had to run", stage)
	case e.iteration > last:
		return nil, badInput("--iteration %d: the last iteration with stage %s is %d", e.iteration, stage, last)
	case e.iteration > 0:
		last = e.iteration
	}
	return c.Iterations[last-1].Stage(stage), nil
}

// explainAbsence says how to come by results that the store lacks: by waiting
// for a run that is computing them, or else by starting one.
func (e *exporter) explainAbsence(report *record.Report, db cache.Store) error {
	heads, err := record.List(db)
	if err != nil {
		return err
	}
	for _, head := range heads {
		if head.Origin == report.Origin && slices.Equal(head.Sets, e.sets) && head.State() == record.Running {
			return fmt.Errorf("run %s has not got to these results yet; 'pipeline status' shows how far it is", head.ID)
		}
	}
	return fmt.Errorf("%s does not hold these results; compute them with\n  %s", e.storePath(), e.runCommand(report.Name))
}

func sameFile(a, b string) bool {
	first, err1 := os.Stat(a)
	second, err2 := os.Stat(b)
	return err1 == nil && err2 == nil && os.SameFile(first, second)
}
