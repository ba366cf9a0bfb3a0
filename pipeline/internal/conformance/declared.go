package conformance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/formats/studyfile"
	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/pipeline/internal/workflow"
	"example.com/subdiff/plugins/sdk"
)

// declaration returns how a subject is started, or nil if it is built in.
func declaration(ctx context.Context, subject bridge.Subject) (*workflow.External, error) {
	if subject.Command != nil {
		dir, err := os.Getwd()
		return &workflow.External{Name: subject.Name, Command: subject.Command, Dir: dir, Where: "the command"}, err
	}
	if subject.Workflow == "" {
		return nil, nil
	}
	f, err := studyfile.Read(subject.Workflow)
	if err != nil {
		return nil, workflow.Refuse("", "%v", err)
	}
	study, err := workflow.ParseFiles([]studyfile.File{f}, nil)
	if err != nil {
		return nil, err
	}
	external, others, err := declared(ctx, study, subject.Name)
	if err == nil && external == nil {
		return nil, workflow.Refuse("", "%s has no [plugins.%s]; it declares %s", f.Name, subject.Name, cmp.Or(strings.Join(others, ", "), "no plugin"))
	}
	return external, err
}

// declared returns the plugin that a study declares under a name, or nil with
// the names that it does declare. It starts no plugin.
func declared(ctx context.Context, s *workflow.Study, name string) (*workflow.External, []string, error) {
	d := &declarations{}
	_, err := s.Plan(ctx, d)
	var names []string
	for _, e := range d.externals {
		if e.Name == name {
			return e, nil, nil
		}
		names = append(names, e.Name)
	}
	// Without any plugin the stages are all at fault, which is no news.
	if bad, ok := errors.AsType[*workflow.Error](err); ok {
		for _, f := range bad.Faults {
			if strings.Contains(f.Where, "plugins.") && strings.Contains(f.Where, name+".") {
				return nil, nil, badSetting(f.Where, f.Message)
			}
		}
	} else if err != nil {
		return nil, nil, fmt.Errorf("reading the study's plugins: %w", err)
	}
	return nil, slices.Compact(names), nil
}

// declarations is a catalog that only takes note of what it is asked to describe.
type declarations struct{ externals []*workflow.External }

func (d *declarations) Builtins(context.Context) ([]sdk.Plugin, error) { return nil, nil }

func (d *declarations) Describe(_ context.Context, e *workflow.External) (sdk.Plugin, error) {
	d.externals = append(d.externals, e)
	return sdk.Plugin{Name: e.Name}, nil
}

func (d *declarations) Check(context.Context, *workflow.Stage) (*protocol.Result, error) {
	return &protocol.Result{}, nil
}
