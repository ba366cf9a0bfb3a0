package main

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/BurntSushi/toml"

	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/plugins"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

type table = map[string]any

// study is a workflow that can run as a command, or as bare computation in this process.
type study struct {
	problem table
	// stages come after those that feed them.
	stages []stage
	// more has the file's other tables.
	more table
}

type stage struct {
	name, plugin string
	options      table
}

func (s study) with(more ...stage) study {
	s.stages = slices.Concat(s.stages, more)
	return s
}

func (s study) text() (string, error) {
	stages := table{}
	for _, st := range s.stages {
		entry := table{"plugin": st.plugin}
		maps.Copy(entry, st.options)
		stages[st.name] = entry
	}
	file := table{"problem": s.problem, "stages": stages}
	maps.Copy(file, s.more)
	text, err := toml.Marshal(file)
	return string(text), err
}

// outcome is a whole run.
type outcome struct {
	seconds float64
	// metrics are those of the first case.
	metrics map[string]float64
	// stored is the size of the store in bytes.
	stored float64
}

// run times `pipeline run` on a cold store, under the command in prefix if there is one.
func (b *bench) run(s study, prefix ...string) (outcome, error) {
	text, err := s.text()
	if err != nil {
		return outcome{}, err
	}
	dir, err := b.folder("study.toml", text)
	if err != nil {
		return outcome{}, err
	}
	run, err := timed(dir, nil, append(prefix, b.pipeline(), "run", "study.toml", "--json")...)
	if err != nil {
		return outcome{}, err
	}
	var result struct {
		Cases []struct{ Metrics map[string]float64 }
	}
	if err := json.Unmarshal([]byte(run.stdout), &result); err != nil {
		return outcome{}, err
	}
	store, err := os.Stat(filepath.Join(dir, ".subdiff", "store.db"))
	if err != nil {
		return outcome{}, err
	}
	return outcome{run.seconds, result.Cases[0].Metrics, float64(store.Size())}, os.RemoveAll(dir)
}

// best returns the fastest of several runs.
func (b *bench) best(s study, prefix ...string) (best outcome, err error) {
	for i := range b.repeats {
		run, err := b.run(s, prefix...)
		if err != nil {
			return best, err
		}
		if i == 0 || run.seconds < best.seconds {
			best = run
		}
	}
	return best, nil
}

// inProcess returns the least time of each stage in this process, on all cores, with
// its inputs in memory and its outputs discarded. It also returns the metrics.
func (b *bench) inProcess(s study) (seconds, metrics map[string]float64, err error) {
	seconds, metrics = map[string]float64{}, map[string]float64{}
	builtins, made := append(plugins.Builtins(), prony), map[string]*artifact.Reader{}
	for _, st := range s.stages {
		p := builtins[slices.IndexFunc(builtins, func(p sdk.Plugin) bool { return p.Name == st.plugin })]
		trial := sdk.Trial{Options: st.options, Problem: s.problem, Inputs: map[string]*artifact.Reader{}, Threads: runtime.GOMAXPROCS(0)}
		for _, port := range p.Inputs {
			if input := made[port.Type]; input != nil && !port.Recall {
				trial.Inputs[port.Name] = input
			}
		}
		kept, err := trial.Run(context.Background(), p)
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", st.plugin, err)
		}
		for _, output := range kept.Outputs {
			made[output.Type] = output
		}
		for name, value := range kept.Metrics {
			metrics[st.name+"."+name] = value
		}
		discarding := context.WithValue(context.Background(), protocol.DiscardOutputs{}, true)
		times := make([]float64, b.repeats)
		for i := range times {
			runtime.GC()
			start := time.Now()
			if _, err := trial.Run(discarding, p); err != nil {
				return nil, nil, fmt.Errorf("%s: %w", st.plugin, err)
			}
			times[i] = time.Since(start).Seconds()
		}
		seconds[st.name] = slices.Min(times)
	}
	return seconds, metrics, nil
}
