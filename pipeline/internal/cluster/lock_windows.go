package cluster

import (
	"errors"
	"os"
)

// tryLock fails, since Slurm has no commands for Windows.
func tryLock(*os.File) (bool, error) { return false, errors.ErrUnsupported }
