package bench

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// watchMemory follows the descendants of this process until stop is called. That
// returns the sum of their peak resident sizes in bytes, which is no less than the peak of the sum.
func watchMemory() (stop func() float64) {
	done, total := make(chan struct{}), make(chan float64)
	go func() {
		peaks := map[string]float64{}
		for {
			notePeaks(peaks, fmt.Sprint(os.Getpid()))
			select {
			case <-time.After(20 * time.Millisecond):
			case <-done:
				sum := 0.0
				for _, peak := range peaks {
					sum += peak
				}
				total <- sum
				return
			}
		}
	}()
	return func() float64 {
		close(done)
		return <-total
	}
}

// notePeaks skips the files that it cannot read: their processes have just ended.
func notePeaks(peaks map[string]float64, parent string) {
	lists, _ := filepath.Glob("/proc/" + parent + "/task/*/children")
	for _, list := range lists {
		children, _ := os.ReadFile(list)
		for child := range strings.FieldsSeq(string(children)) {
			status, _ := os.ReadFile("/proc/" + child + "/status")
			_, line, _ := strings.Cut(string(status), "VmHWM:")
			var kilobytes float64
			if _, err := fmt.Sscan(line, &kilobytes); err == nil {
				peaks[child] = 1024 * kilobytes
			}
			notePeaks(peaks, child)
		}
	}
}
