package cluster

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"example.com/subdiff/internal/bridge/cache"
)

// folder is the scratch folder of a store, as an absolute path. It holds all that is known of the tasks:
//
//	lock
//	subdiff-NAME/   an array: order.json, the program, and a log for each index
//	case-KEY/       a case: attempt.json, seeds.json, store.db and outcome.json
type folder string

const (
	arrayPrefix, casePrefix = "subdiff-", "case-"

	orderFile, programFile                         = "order.json", "pipeline"
	attemptFile, seedsFile, storeFile, outcomeFile = "attempt.json", "seeds.json", "store.db", "outcome.json"
)

// folderOf returns the folder of the store at a path: beside it, or else under scratch.
func folderOf(storePath, scratch string) (folder, error) {
	path, err := filepath.Abs(storePath)
	if err == nil {
		err = os.MkdirAll(filepath.Dir(path), 0o777)
	}
	if err != nil {
		return "", err
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	} else if parent, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil {
		path = filepath.Join(parent, filepath.Base(path))
	}
	if scratch != "" {
		path, err = filepath.Abs(filepath.Join(scratch, string(cache.Sum([]byte(path))[:12])))
	}
	return folder(path + ".slurm"), err
}

func (f folder) path(names ...string) string {
	return filepath.Join(string(f), filepath.Join(names...))
}

func (f folder) log(a attempt) string { return f.path(a.Array, fmt.Sprint(a.Index, ".log")) }

// attempt is the latest submission of a case. It is on disk before sbatch is
// called, so a job that exists can always be found by its array's name.
type attempt struct {
	Array string `json:"array"`
	Index int    `json:"index"`
	// Job is the array's ID, once sbatch has answered.
	Job string `json:"job,omitempty"`
	// Cluster has the job, unless the local one has. Until sbatch has answered, it may list several.
	Cluster string `json:"cluster,omitempty"`
	// Idle counts the attempts in a row before this one that have saved nothing.
	Idle int `json:"idle,omitempty"`
	// Closed is set once the task's store is merged. The case then waits for
	// another attempt, unless Failure says why there is to be none.
	Closed  bool     `json:"closed,omitempty"`
	Failure *failure `json:"failure,omitempty"`
}

// id returns the name that Slurm's commands know the task by.
func (a attempt) id() string { return fmt.Sprint(a.Job, "_", a.Index) }

type failure struct {
	Message  string `json:"message"`
	BadInput bool   `json:"bad_input,omitempty"`
}

// outcome is what a task leaves when its case has ended.
type outcome struct {
	Failure *failure `json:"failure,omitempty"`
	// Computed has the keys of the results that it has computed.
	Computed []cache.Digest `json:"computed,omitempty"`
}

// load reads a JSON file, and reports whether there is one.
func load(path string, document any) (bool, error) {
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	if err := json.Unmarshal(text, document); err != nil {
		return false, fmt.Errorf("%s is damaged (%w); cancel its job, if any, and delete its folder", path, err)
	}
	return true, nil
}

// save replaces a JSON file at a stroke.
func save(path string, document any) error {
	draft := path + ".new"
	if err := write(draft, 0o666, func(w io.Writer) error { return json.NewEncoder(w).Encode(document) }); err != nil {
		return err
	}
	return os.Rename(draft, path)
}

// write returns when the file is on disk, where other machines can see it.
func write(path string, mode fs.FileMode, fill func(io.Writer) error) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, mode)
	if err != nil {
		return err
	}
	return errors.Join(fill(f), f.Sync(), f.Close())
}

// tasks returns those in the folder, of whatever plan.
func (f folder) tasks() (tasks []*task) {
	entries, _ := os.ReadDir(string(f))
	for _, e := range entries {
		t := &task{name: e.Name()}
		if !strings.HasPrefix(t.name, casePrefix) {
			continue
		}
		// One that cannot be read is left for its own command to report. One without an attempt was never submitted.
		if found, err := load(f.path(t.name, attemptFile), &t.attempt); err == nil {
			t.attempt.Closed = t.attempt.Closed || !found
			tasks = append(tasks, t)
		}
	}
	return tasks
}

// lock waits until no other command is at work in the folder. Closing the file ends the turn.
func (f folder) lock(ctx context.Context) (*os.File, error) {
	for ctx.Err() == nil {
		// A command that leaves may remove the folder and its lock at any moment.
		err := os.MkdirAll(string(f), 0o777)
		var file *os.File
		if err == nil {
			file, err = os.OpenFile(f.path("lock"), os.O_RDWR|os.O_CREATE, 0o666)
		}
		if err == nil {
			var locked bool
			locked, err = tryLock(file)
			held, _ := file.Stat()
			if named, gone := os.Stat(file.Name()); locked && gone == nil && os.SameFile(held, named) {
				return file, nil
			}
			_ = file.Close()
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("cannot lock the scratch folder %s: %w; name another with --scratch", f, err)
		}
		time.Sleep(20 * time.Millisecond)
	}
	return nil, ctx.Err()
}

// tidy removes the arrays that no attempt refers to, and the folder if it has
// no cases. The caller holds the lock. What a failure leaves, the next call removes.
func (f folder) tidy() {
	entries, _ := os.ReadDir(string(f))
	used := map[string]bool{}
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), casePrefix) {
			var a attempt
			if _, err := load(f.path(e.Name(), attemptFile), &a); err != nil {
				return
			}
			used[a.Array] = used[a.Array] || !a.Closed
		}
	}
	for _, e := range entries {
		open, referred := used[e.Name()]
		switch {
		case !strings.HasPrefix(e.Name(), arrayPrefix):
		case !referred:
			_ = os.RemoveAll(f.path(e.Name()))
		case !open:
			_ = os.Remove(f.path(e.Name(), programFile))
		}
	}
	if len(used) == 0 {
		_ = os.Remove(f.path("lock"))
		_ = os.Remove(string(f))
	}
}
