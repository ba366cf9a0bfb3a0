package cli

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"example.com/subdiff/internal/pipeline"
	"example.com/subdiff/internal/results/summary"
	"example.com/subdiff/internal/workflow"
	"example.com/subdiff/plugins/sdk"
)

const (
	// frameTime is the time between redraws on a terminal.
	frameTime = 100 * time.Millisecond
	// Elsewhere the pause between lines doubles from firstPause to longestPause.
	firstPause, longestPause = time.Second, time.Minute
)

// progress shows how a run is going: redrawn in place on a terminal, and as an
// occasional line elsewhere. The clock drives it, so no run floods its output.
type progress struct {
	out     *os.File
	live    bool
	plan    *workflow.Plan
	started time.Time
	quit    chan struct{}
	drawing sync.WaitGroup

	mu                      sync.Mutex
	running                 []pipeline.StageProgress
	executed, cached, ended int
	latest                  *pipeline.IterationFinished // of a loop
	drawn                   int                         // lines on the screen
}

// watch starts to show the progress of plan. The caller must call stop.
func watch(out *os.File, plan *workflow.Plan) *progress {
	p := &progress{out: out, plan: plan, started: time.Now(), quit: make(chan struct{})}
	p.live = term.IsTerminal(int(out.Fd())) && os.Getenv("TERM") != "dumb"
	pause, longest := frameTime, frameTime
	if !p.live {
		pause, longest = firstPause, longestPause
		fmt.Fprintf(out, "running %s, %s\n", summary.Line(plan.Name), summary.Count(len(plan.Cases), "case"))
	}
	p.drawing.Go(func() {
		for ; ; pause = min(2*pause, longest) {
			select {
			case <-p.quit:
				return
			case <-time.After(pause):
				p.draw()
			}
		}
	})
	return p
}

// stop ends the display, and wipes it from a terminal.
func (p *progress) stop() {
	close(p.quit)
	p.drawing.Wait()
	fmt.Fprint(p.out, p.wipe())
}

func (p *progress) handle(event pipeline.Event) {
	p.mu.Lock()
	defer p.mu.Unlock()
	leave := func(place pipeline.Place) {
		p.running = slices.DeleteFunc(p.running, func(s pipeline.StageProgress) bool { return s.Place == place })
	}
	switch e := event.(type) {
	case pipeline.StageStarted:
		leave(e.Place)
		p.running = append(p.running, pipeline.StageProgress{Place: e.Place})
		if e.Resumed {
			fmt.Fprintf(p.out, "%s%s resumes from a checkpoint\n", p.wipe(), p.name(e.Place))
		}
	case pipeline.StageProgress:
		if i := slices.IndexFunc(p.running, func(s pipeline.StageProgress) bool { return s.Place == e.Place }); i >= 0 {
			p.running[i] = e
		}
	case pipeline.StageFinished:
		leave(e.Place)
		if e.Result.Cached {
			p.cached++
		} else {
			p.executed++
		}
	case pipeline.StageFailed:
		leave(e.Place)
	case pipeline.IterationFinished:
		if p.plan.Cases[e.Case].Loop != nil {
			p.latest = &e
		}
	case pipeline.CaseFinished:
		p.ended++
	case pipeline.Warning:
		fmt.Fprintf(p.out, "%swarning: %s\n", p.wipe(), summary.Lines(e.Message))
	}
}

// name calls a stage by its name, and by its case's if there are several.
func (p *progress) name(place pipeline.Place) string {
	c := summary.CaseName(place.Case, len(p.plan.Cases), p.plan.Cases[place.Case].Params, p.plan.Swept)
	return strings.TrimSuffix(summary.Line(place.Stage)+" of "+c, " of ")
}

// lines describes the run: its counts, the latest iteration, and the running stages.
func (p *progress) lines() []string {
	head := fmt.Sprintf("%.0f s: %d executed, %d cached", time.Since(p.started).Seconds(), p.executed, p.cached)
	several := len(p.plan.Cases) > 1
	if several {
		head += fmt.Sprintf(", %d of %d cases ended", p.ended, len(p.plan.Cases))
	}
	lines := []string{head}
	if e := p.latest; e != nil {
		declared := map[string][]sdk.Metric{}
		for _, stage := range p.plan.Cases[e.Case].Stages {
			if result := e.Result.Stage(stage.Name); result != nil {
				declared[result.Plugin] = stage.Plugin.Metrics
			}
		}
		line := fmt.Sprintf("iteration %d: %s", e.Iteration+1, summary.Glance(e.Result, declared, p.plan.Show))
		if several {
			line = fmt.Sprintf("case %d, %s", e.Case+1, line)
		}
		lines = append(lines, line)
	}
	for _, s := range p.running {
		lines = append(lines, fmt.Sprintf("%3d%% %s", percent(s.Done, s.Total), p.name(s.Place)))
	}
	return lines
}

func percent(done, total int64) int {
	if total <= 0 {
		return 0
	}
	return int(100 * min(max(float64(done)/float64(total), 0), 1))
}

func (p *progress) draw() {
	p.mu.Lock()
	defer p.mu.Unlock()
	lines := p.lines()
	if !p.live {
		for i, line := range lines {
			lines[i] = strings.TrimSpace(line)
		}
		fmt.Fprintln(p.out, strings.Join(lines, "; "))
		return
	}
	width, height, err := term.GetSize(int(p.out.Fd()))
	if err != nil || width < 2 || height < 2 {
		width, height = 80, 24
	}
	lines = lines[:min(len(lines), height-1)]
	for i, line := range lines {
		if runes := []rune(line); len(runes) >= width {
			lines[i] = string(runes[:width-2]) + "…"
		}
	}
	// Wrapping is off for the frame, so that wide characters cannot add lines that wipe would miss.
	fmt.Fprint(p.out, p.wipe()+"\x1b[?7l"+strings.Join(lines, "\n")+"\x1b[?7h\n")
	p.drawn = len(lines)
}

// wipe returns the escapes that erase the last frame.
func (p *progress) wipe() string {
	lines := p.drawn
	if p.drawn = 0; lines == 0 {
		return ""
	}
	return fmt.Sprintf("\r\x1b[%dA\x1b[J", lines)
}
