package cli

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"example.com/subdiff/internal/bridge"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/internal/results/summary"
	"example.com/subdiff/pipeline"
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
	out  *os.File
	live bool
	// verbose adds a lasting line for each iteration.
	verbose bool
	plan    *bridge.Plan
	started time.Time
	quit    chan struct{}
	drawing sync.WaitGroup

	mu                      sync.Mutex
	running                 []pipeline.Event
	executed, cached, ended int
	latest                  *pipeline.Event // of a loop
	remark                  string          // of a search
	drawn                   int             // lines on the screen
}

// newProgress returns a display that is yet to start. The caller must call stop.
func newProgress(out *os.File) *progress {
	return &progress{out: out, live: term.IsTerminal(int(out.Fd())) && os.Getenv("TERM") != "dumb", quit: make(chan struct{})}
}

func (p *progress) start(plan *bridge.Plan) {
	p.plan, p.started = plan, time.Now()
	pause, longest := frameTime, frameTime
	if !p.live {
		pause, longest = firstPause, longestPause
		fmt.Fprintf(p.out, "running %s, %s\n", summary.Line(plan.Name), summary.Count(len(plan.Cases), "case"))
	}
	fmt.Fprint(p.out, seriesLines(plan), warningLines(plan.Warnings))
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
}

// stop ends the display, and wipes it from a terminal.
func (p *progress) stop() {
	close(p.quit)
	p.drawing.Wait()
	p.mu.Lock()
	defer p.mu.Unlock()
	fmt.Fprint(p.out, p.wipe())
}

// echo shows a line that a plugin has printed.
func (p *progress) echo(who, line string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	fmt.Fprintf(p.out, "%s%s: %s\n", p.wipe(), summary.Line(who), summary.Lines(line))
}

func (p *progress) handle(e pipeline.Event) {
	p.mu.Lock()
	defer p.mu.Unlock()
	at := slices.IndexFunc(p.running, func(s pipeline.Event) bool {
		return s.Case == e.Case && s.Iteration == e.Iteration && s.Stage == e.Stage
	})
	if at >= 0 && e.Kind == pipeline.StageProgress {
		p.running[at] = e
	} else if at >= 0 {
		p.running = slices.Delete(p.running, at, at+1)
	}
	switch e.Kind {
	case pipeline.StageResumed:
		fmt.Fprintf(p.out, "%s%s resumes from a checkpoint\n", p.wipe(), p.name(e))
		fallthrough
	case pipeline.StageStarted:
		p.running = append(p.running, e)
	case pipeline.StageFinished:
		p.executed++
	case pipeline.StageCached:
		p.cached++
	case pipeline.IterationFinished:
		if p.plan.Cases[e.Case].Looped {
			if p.latest = &e; p.verbose {
				fmt.Fprintln(p.out, p.wipe()+p.iteration(e))
			}
		}
	case pipeline.CaseFinished:
		p.ended++
	case pipeline.Warning:
		fmt.Fprintf(p.out, "%swarning: %s\n", p.wipe(), summary.Lines(e.Message))
	}
}

// iteration sets an iteration's error against its target, and gives its sizes. Without a target it gives the main metrics.
func (p *progress) iteration(e pipeline.Event) string {
	var it record.Iteration
	for _, n := range p.plan.Nodes[e.Case] {
		stage := record.Stage{Name: n.Name, Plugin: n.Plugin, Metrics: map[string]float64{}}
		for name, value := range e.Metrics {
			if metric, own := strings.CutPrefix(name, n.Name+"."); own {
				stage.Metrics[metric] = value
			}
		}
		it.Stages = append(it.Stages, stage)
	}
	line := fmt.Sprintf("iteration %d: ", e.Iteration+1)
	if len(p.plan.Cases) > 1 {
		line = fmt.Sprintf("case %d, %s", e.Case+1, line)
	}
	target := p.plan.Standing(e.Case, e.Metrics)
	if a, ok := summary.AnswerOf(p.plan.Report, it); ok {
		target = "error " + a.Against()
	}
	if target == "" {
		return line + summary.Glance(it, p.plan.Declared, p.plan.Show)
	}
	return strings.TrimSuffix(line+summary.Line(target)+"; "+summary.Sizes(p.plan.Report, it), "; ")
}

// say shows how a search is going.
func (p *progress) say(remark string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.remark = remark
}

// name calls a stage by its name, and by its case's if there are several.
func (p *progress) name(e pipeline.Event) string {
	c := summary.CaseName(e.Case, len(p.plan.Cases), p.plan.Cases[e.Case].Params, p.plan.Swept)
	return strings.TrimSuffix(summary.Line(e.Stage)+" of "+c, " of ")
}

// lines describes the run: its counts, the latest iteration, and the running stages.
func (p *progress) lines() []string {
	head := fmt.Sprintf("%.0f s: %d executed, %d cached", time.Since(p.started).Seconds(), p.executed, p.cached)
	if len(p.plan.Cases) > 1 {
		head += fmt.Sprintf(", %d of %d cases ended", p.ended, len(p.plan.Cases))
	}
	lines := []string{head}
	if p.remark != "" {
		lines = append(lines, p.remark)
	}
	if p.latest != nil {
		lines = append(lines, p.iteration(*p.latest))
	}
	for _, s := range p.running {
		lines = append(lines, fmt.Sprintf("%3d%% %s", percent(s.Done, s.Total), p.name(s)))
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

// terminalWidth returns the columns of the terminal that w is, or else 0.
func terminalWidth(w io.Writer) int {
	if f, ok := w.(*os.File); ok {
		if width, _, err := term.GetSize(int(f.Fd())); err == nil {
			return width
		}
	}
	return 0
}

// wipe returns the escapes that erase the last frame.
func (p *progress) wipe() string {
	lines := p.drawn
	if p.drawn = 0; lines == 0 {
		return ""
	}
	return fmt.Sprintf("\r\x1b[%dA\x1b[J", lines)
}
