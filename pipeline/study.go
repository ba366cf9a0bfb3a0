package pipeline

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"
	"strings"

	"example.com/subdiff/internal/formats/studyfile"
	"example.com/subdiff/internal/suggest"
	"example.com/subdiff/pipeline/internal/host"
	"example.com/subdiff/pipeline/internal/workflow"
)

// Study is a workflow with overrides.
type Study struct {
	// Name is the path of a TOML file, or the name of a bundled study such as
	// "kink". With Text it only names the study in messages and records.
	Name string
	// Text, if set, is the workflow itself, and Dir the folder to which its paths,
	// and the file that it uses, are relative. By default that is the current one.
	Text, Dir string
	// Set changes settings as the flag --set does, with entries such as "problem.beta=0.3".
	Set []string
}

func (s Study) read() (f studyfile.File, err error) {
	switch {
	case s.Text != "":
		f = studyfile.File{Name: cmp.Or(s.Name, "study"), Data: []byte(s.Text)}
		f.Dir, err = filepath.Abs(s.Dir)
		return f, err
	case s.Dir != "":
		return f, workflow.Refuse("", "Study.Dir goes with Text; the paths in a file are relative to its own folder")
	case s.Name == "":
		return f, workflow.Refuse("", "the study has no name; give a TOML file, or a bundled study such as kink")
	}
	if f, err = studyfile.Read(s.Name); err != nil {
		return f, workflow.Refuse("", "%v", err)
	}
	if f.IsTemplate() {
		return f, workflow.Refuse("", "%s is a template, and has no problem of its own; write a file that starts with use = %[1]q and has a [problem]", s.Name)
	}
	return f, nil
}

// plan reads and checks the study, and the names of the stages to force.
func (s Study) plan(ctx context.Context, h *host.Host, force []string) (*workflow.Plan, error) {
	f, err := s.read()
	if err != nil {
		return nil, err
	}
	plan, err := planFiles(ctx, h, []studyfile.File{f}, slices.Clone(s.Set))
	if err != nil {
		return nil, err
	}
	var names []string
	for _, stage := range plan.Cases[0].Stages {
		names = append(names, stage.Name)
	}
	for _, name := range force {
		if !slices.Contains(names, name) {
			return nil, workflow.Refuse("--force "+name, "no such stage%s", cmp.Or(suggest.Hint(name, names), "; choose from "+strings.Join(names, ", ")))
		}
	}
	return plan, nil
}

func planFiles(ctx context.Context, h *host.Host, files []studyfile.File, sets []string) (*workflow.Plan, error) {
	study, err := workflow.ParseFiles(files, sets)
	if err != nil {
		return nil, err
	}
	return study.Plan(ctx, h)
}
