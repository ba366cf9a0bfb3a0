package scaffold

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

// Interpreter returns the first Python that can run the SDK. It prefers a plain
// name, which suits other machines too, to a path further along the PATH.
func Interpreter(ctx context.Context) (command string, found bool) {
	candidates := []string{"python3", "python"}
	for _, dir := range append(filepath.SplitList(os.Getenv("PATH")), "/usr/bin") {
		if filepath.IsAbs(dir) {
			candidates = append(candidates, filepath.Join(dir, "python3"))
		}
	}
	tried := map[string]bool{}
	for _, candidate := range candidates {
		program, err := exec.LookPath(candidate)
		if err != nil || tried[program] {
			continue
		}
		tried[program] = true
		if runsSDK(ctx, program) {
			return candidate, true
		}
	}
	return "python3", false
}

func runsSDK(ctx context.Context, python string) bool {
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	// The current folder leaves the path first, so that no file in it is run.
	const probe = "import sys; sys.path = [p for p in sys.path if p]; assert sys.version_info >= (3, 9); import grpc; from numpy.typing import NDArray"
	return exec.CommandContext(ctx, python, "-c", probe).Run() == nil
}
