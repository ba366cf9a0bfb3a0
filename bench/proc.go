package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// field returns the first value with a name in a file under /proc, or nothing.
func field(path, name string) string {
	text, _ := os.ReadFile(path) // a process may just have ended
	for line := range strings.Lines(string(text)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == name {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

// bytesIn returns a field that is given in kB, or 0.
func bytesIn(path, name string) float64 {
	var kilobytes float64
	_, _ = fmt.Sscan(field(path, name), &kilobytes)
	return 1024 * kilobytes
}

// allowedCores lists the cores that this process may use.
func allowedCores() (cores []int) {
	for span := range strings.SplitSeq(field("/proc/self/status", "Cpus_allowed_list"), ",") {
		var first, last int
		if n, _ := fmt.Sscanf(span, "%d-%d", &first, &last); n > 0 {
			for core := first; core <= max(first, last); core++ {
				cores = append(cores, core)
			}
		}
	}
	return cores
}

// peaks are resident sizes in bytes. That of the plugins is the sum of their
// peaks, which is no less than the peak of the sum.
type peaks struct{ host, plugins float64 }

func (p peaks) total() float64 { return p.host + p.plugins }

// watchMemory follows the descendants of this process, the host and its plugins, while run runs.
func watchMemory(run func() error) (p peaks, err error) {
	done := make(chan error)
	go func() { done <- run() }()
	for seen := map[string]peaks{}; ; {
		for _, host := range children("self") {
			seen[host] = peaks{host: max(seen[host].host, peakOf(host))}
			for _, plugin := range children(host) {
				seen[plugin] = peaks{plugins: max(seen[plugin].plugins, peakOf(plugin))}
			}
		}
		select {
		case <-time.After(10 * time.Millisecond):
		case err := <-done:
			for _, one := range seen {
				p.host, p.plugins = p.host+one.host, p.plugins+one.plugins
			}
			if err == nil && p.plugins == 0 {
				err = fmt.Errorf("/proc does not list the children of a process, so the memory is unknown")
			}
			return p, err
		}
	}
}

// peakOf counts a process only once it has a program of its own: until then it shares its parent's memory.
func peakOf(pid string) float64 {
	status := "/proc/" + pid + "/status"
	if field(status, "Name") != "pipeline" {
		return 0
	}
	return bytesIn(status, "VmHWM")
}

func children(pid string) (pids []string) {
	lists, _ := filepath.Glob("/proc/" + pid + "/task/*/children")
	for _, list := range lists {
		text, _ := os.ReadFile(list) // its thread may just have ended
		pids = append(pids, strings.Fields(string(text))...)
	}
	return pids
}
