// Package claims tells the processes that share a store which keys each is using,
// so that none deletes what another needs.
package claims

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/store/internal/boltfile"
)

// Log has the claims of one process. It is a sequence of
// "+key" and "-key" lines, in a file that is locked while its writer lives.
//
// A key is claimed before it is used, and whoever deletes reads all logs while
// it holds the database. So a deletion either sees the claim or precedes the use.
type Log struct {
	path string

	// Deleting is locked from when this process reads the logs until its deletions
	// are visible, since its own readers are not locked out of the database meanwhile.
	Deleting sync.RWMutex

	mu  sync.Mutex
	log *os.File
	// sealed has, by artifact, the claims that writing it has made.
	sealed map[cache.Digest][]cache.Digest
}

// New returns an empty log for the store at path.
func New(path string) *Log { return &Log{path: path, sealed: map[cache.Digest][]cache.Digest{}} }

// Claim adds one claim on each key.
func (c *Log) Claim(keys ...cache.Digest) error {
	c.Deleting.RLock()
	defer c.Deleting.RUnlock()
	return c.note('+', keys...)
}

// Release ends one claim on each key.
func (c *Log) Release(keys ...cache.Digest) error { return c.note('-', keys...) }

func (c *Log) folder() string { return boltfile.Resolve(c.path) + ".claims" }

func (c *Log) note(sign byte, keys ...cache.Digest) (err error) {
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
		return boltfile.Unwritable(c.path, err)
	}
	return nil
}

// start creates the log. Until it is locked, another process may take it or the
// folder for abandoned, and remove it.
func (c *Log) start() (err error) {
	for range 100 {
		folder := c.folder()
		if err = os.MkdirAll(folder, 0o777); errors.Is(err, fs.ErrExist) || errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return err
		}
		var log *os.File
		log, err = os.OpenFile(filepath.Join(folder, cache.RandomName()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return err
		}
		if err = lockLog(log); err == nil && boltfile.Current(log, log.Name()) {
			c.log = log
			return nil
		}
		_, _ = log.Close(), os.Remove(log.Name())
		if err != nil && !errors.Is(err, syscall.EWOULDBLOCK) {
			return fmt.Errorf("locking a file in %s: %w", folder, err)
		}
	}
	return errors.Join(errors.New("no file of claims can be locked"), err)
}

// Attach makes claims last as long as this process keeps an artifact.
func (c *Log) Attach(d cache.Digest, keys []cache.Digest) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.sealed[d] = append(c.sealed[d], keys...)
}

// Detach returns the claims attached to an artifact, for the caller to end.
func (c *Log) Detach(d cache.Digest) []cache.Digest {
	c.mu.Lock()
	defer c.mu.Unlock()
	defer delete(c.sealed, d)
	return c.sealed[d]
}

// Live returns the keys that living processes claim, and removes the logs of the dead.
func (c *Log) Live() (map[string]bool, error) {
	folder, claimed := c.folder(), map[string]bool{}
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

// Close ends all claims, and removes the folder if no other process has any.
// What a failure leaves behind, the next process removes.
func (c *Log) Close() {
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
