package store

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
)

// claims tells other processes which keys this one is using. It is a log of
// "+key" and "-key" lines, in a file that is locked while its writer lives.
//
// A key is claimed before it is used, and whoever deletes reads all logs while
// it holds the database. So a deletion either sees the claim or precedes the use.
type claims struct {
	path string

	// deleting is locked from when this process reads the logs until its deletions
	// are visible, since its own readers are not locked out of the database meanwhile.
	deleting sync.RWMutex

	mu  sync.Mutex
	log *os.File
	// sealed has, by artifact, the claims that writing it has made.
	sealed map[Digest][]Digest
}

// Claim keeps every process from deleting the results or artifacts with these
// keys, until as many calls of [Store.Drop] have named them or the store is closed.
func (s *Store) Claim(keys ...Digest) error {
	s.claims.deleting.RLock()
	defer s.claims.deleting.RUnlock()
	return s.claims.note('+', keys...)
}

func (c *claims) folder() string { return resolve(c.path) + ".claims" }

// resolve follows symbolic links, if the file exists.
func resolve(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

func (c *claims) note(sign byte, keys ...Digest) (err error) {
	var lines []byte
	for _, key := range keys {
		lines = append(append(append(lines, sign), key...), '\n')
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.log == nil {
		err = c.start()
	}
	if err == nil {
		_, err = c.log.Write(lines)
	}
	if err != nil {
		return unwritable(c.path, err)
	}
	return nil
}

// start creates the log. Until it is locked, another process may take it or the
// folder for abandoned, and remove it.
func (c *claims) start() (err error) {
	for range 100 {
		folder := c.folder()
		if err = os.MkdirAll(folder, 0o777); errors.Is(err, fs.ErrExist) || errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return err
		}
		var log *os.File
		log, err = os.OpenFile(filepath.Join(folder, randomName()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return err
		}
		if err = lockLog(log); err == nil && current(log, log.Name()) {
			c.log = log
			return nil
		}
		_ = log.Close()
	}
	return errors.Join(errors.New("no file of claims can be locked"), err)
}

// current reports whether path still names an open file.
func current(f *os.File, path string) bool {
	held, err1 := f.Stat()
	named, err2 := os.Stat(path)
	return err1 == nil && err2 == nil && os.SameFile(held, named)
}

// attach makes claims last as long as this process keeps an artifact.
func (c *claims) attach(d Digest, keys []Digest) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.sealed[d] = append(c.sealed[d], keys...)
}

// detach returns the claims attached to an artifact, for the caller to end.
func (c *claims) detach(d Digest) []Digest {
	c.mu.Lock()
	defer c.mu.Unlock()
	defer delete(c.sealed, d)
	return c.sealed[d]
}

// live returns the keys that living processes claim, and removes the logs of the dead.
func (c *claims) live() (keySet, error) {
	folder, claimed := c.folder(), keySet{}
	logs, err := os.ReadDir(folder)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, log := range logs {
		path := filepath.Join(folder, log.Name())
		if removeAbandoned(path) {
			continue
		}
		text, err := os.ReadFile(path)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		counts := map[string]int{}
		for line := range strings.FieldsSeq(string(text)) {
			if line[0] == '+' {
				counts[line[1:]]++
			} else {
				counts[line[1:]]--
			}
		}
		for key, count := range counts {
			claimed[key] = claimed[key] || count > 0
		}
	}
	return claimed, nil
}

// close ends all claims, and removes the folder if no other process has any.
// What a failure leaves behind, the next process removes.
func (c *claims) close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.log == nil {
		return
	}
	_ = c.log.Close()
	folder := filepath.Dir(c.log.Name())
	_ = os.Remove(c.log.Name())
	logs, _ := os.ReadDir(folder)
	for _, log := range logs {
		removeAbandoned(filepath.Join(folder, log.Name()))
	}
	_ = os.Remove(folder)
	c.log = nil
	clear(c.sealed)
}
