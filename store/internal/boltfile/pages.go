package boltfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"io"
	"os"

	bolt "go.etcd.io/bbolt"
)

// bbolt has no sums on its pages and trusts them: a wrong link can make it
// recurse for ever, and a wrong free list overwrite live data. So a process
// checks them, with plain reads, before it lets bbolt follow any.
//
// A page starts with its id (8 bytes), kind (2), count of elements (2) and of
// further pages (4). A branch's element is the key's offset (4), its size (4)
// and a child (8); a leaf's is flags, offset, key size and value size (4 each).
// A bucket's value is its root (8) and a sequence (8), then a leaf if the root is 0.
const (
	headerBytes  = 16
	elementBytes = 16
	bucketBytes  = 16
	// metaRoot, metaFreelist and metaSum are offsets in a meta page.
	metaRoot, metaFreelist, metaSum = 32, 48, 72

	branchPage, leafPage, freelistPage = 0x01, 0x02, 0x10
	bucketElement                      = 0x01
	// maxDepth is far beyond any tree that fits on a disk.
	maxDepth = 64
)

var native = binary.NativeEndian

type pageChecker struct {
	file     io.ReaderAt
	pageSize int64
	// used has an element for each page.
	used []bool
}

// checkPages requires the pages of tx to form ordered trees, apart from the free list.
func checkPages(tx *bolt.Tx, file io.ReaderAt) error {
	size := int64(tx.DB().Info().PageSize)
	c := pageChecker{file, size, make([]bool, max(2, tx.Size()/size))}
	c.used[0], c.used[1] = true, true
	head, err := section(io.NewSectionReader(file, int64(tx.ID()%2)*size, size), 0, metaFreelist+8)
	if err != nil {
		return err
	}
	if err := c.tree(native.Uint64(head[metaRoot:]), nil, nil, 0); err != nil {
		return err
	}
	// Another program's database may have no free list.
	if id := native.Uint64(head[metaFreelist:]); id != ^uint64(0) {
		if err := c.freelist(id); err != nil {
			return fmt.Errorf("the free list: %w", err)
		}
	}
	return nil
}

// CheckMetas returns a fault for each meta page that does not match its FNV-1a
// sum. bbolt does without one in silence, and a later commit rewrites it.
func CheckMetas(tx *bolt.Tx) (faults []string, err error) {
	file, err := os.Open(tx.DB().Path())
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	for id := range 2 {
		page, sum := make([]byte, metaSum+8), fnv.New64a()
		if _, err := file.ReadAt(page, int64(id*tx.DB().Info().PageSize)); err != nil {
			return nil, err
		}
		if sum.Write(page[headerBytes:metaSum]); sum.Sum64() != native.Uint64(page[metaSum:]) {
			faults = append(faults, fmt.Sprintf("meta page %d is damaged, so the last commit may be lost", id))
		}
	}
	return faults, nil
}

func section(page *io.SectionReader, offset, size int64) ([]byte, error) {
	if size < 0 || offset+size > page.Size() {
		return nil, errors.New("an element lies outside its page")
	}
	data := make([]byte, size)
	if size == 0 {
		return data, nil
	}
	_, err := page.ReadAt(data, offset)
	return data, err
}

func (c *pageChecker) use(id uint64) error {
	if id >= uint64(len(c.used)) || c.used[id] {
		return fmt.Errorf("page %d is out of range or used twice", id)
	}
	c.used[id] = true
	return nil
}

// page marks a page and its continuation as used, and returns them with the header.
func (c *pageChecker) page(id uint64) (*io.SectionReader, []byte, error) {
	if err := c.use(id); err != nil {
		return nil, nil, err
	}
	start, header := int64(id)*c.pageSize, make([]byte, headerBytes)
	if _, err := c.file.ReadAt(header, start); err != nil {
		return nil, nil, err
	}
	if native.Uint64(header) != id {
		return nil, nil, fmt.Errorf("page %d has another's number", id)
	}
	more := uint64(native.Uint32(header[12:]))
	for i := range more {
		if err := c.use(id + 1 + i); err != nil {
			return nil, nil, err
		}
	}
	return io.NewSectionReader(c.file, start, int64(1+more)*c.pageSize), header, nil
}

// tree checks a subtree whose keys start with first and stay below limit, if those are not nil.
func (c *pageChecker) tree(id uint64, first, limit []byte, depth int) error {
	page, header, err := c.page(id)
	if err != nil {
		return err
	}
	return c.node(page, header, first, limit, depth)
}

func (c *pageChecker) node(page *io.SectionReader, header, first, limit []byte, depth int) error {
	kind, count := native.Uint16(header[8:]), int64(native.Uint16(header[10:]))
	if kind != leafPage && kind != branchPage || count == 0 && (kind == branchPage || first != nil) || depth > maxDepth {
		return errors.New("a page is no part of a tree")
	}
	if page.Size() <= 4*c.pageSize {
		// One read serves all the keys.
		data, err := section(page, 0, page.Size())
		if err != nil {
			return err
		}
		page = io.NewSectionReader(bytes.NewReader(data), 0, page.Size())
	}
	elements, err := section(page, headerBytes, count*elementBytes)
	if err != nil {
		return err
	}
	for i := count - 1; i >= 0; i-- {
		element := elements[i*elementBytes:]
		place := element
		if kind == leafPage {
			place = element[4:]
		}
		at, size := headerBytes+i*elementBytes+int64(native.Uint32(place)), int64(native.Uint32(place[4:]))
		key, err := section(page, at, size)
		switch {
		case err != nil:
		case size == 0 || limit != nil && bytes.Compare(key, limit) >= 0 || i == 0 && first != nil && !bytes.Equal(key, first):
			err = errors.New("keys are out of order")
		case kind == branchPage:
			err = c.tree(native.Uint64(element[8:]), key, limit, depth+1)
		default:
			err = c.value(page, at+size, int64(native.Uint32(element[12:])), native.Uint32(element), depth)
		}
		if err != nil {
			return err
		}
		limit = key
	}
	return nil
}

func (c *pageChecker) value(page *io.SectionReader, at, size int64, flags uint32, depth int) error {
	if at+size > page.Size() || flags > bucketElement {
		return errors.New("a value lies outside its page, or is of no known kind")
	}
	if flags != bucketElement {
		return nil
	}
	bucket := io.NewSectionReader(page, at, size)
	head, err := section(bucket, 0, bucketBytes)
	if err != nil {
		return err
	}
	if root := native.Uint64(head); root != 0 {
		return c.tree(root, nil, nil, depth+1)
	}
	inline := io.NewSectionReader(bucket, bucketBytes, size-bucketBytes)
	header, err := section(inline, 0, headerBytes)
	if err != nil {
		return err
	}
	if native.Uint64(header) != 0 || native.Uint16(header[8:]) != leafPage {
		return errors.New("a small bucket is not a leaf")
	}
	return c.node(inline, header, nil, nil, depth+1)
}

func (c *pageChecker) freelist(id uint64) error {
	page, header, err := c.page(id)
	if err != nil {
		return err
	}
	at, count := int64(headerBytes), uint64(native.Uint16(header[10:]))
	if count == 0xffff {
		// A long list starts with its length.
		length, err := section(page, at, 8)
		if err != nil {
			return err
		}
		at, count = at+8, native.Uint64(length)
	}
	if native.Uint16(header[8:]) != freelistPage || count > uint64(len(c.used)) {
		return errors.New("its header is wrong")
	}
	ids, err := section(page, at, 8*int64(count))
	for ; err == nil && len(ids) > 0; ids = ids[8:] {
		err = c.use(native.Uint64(ids))
	}
	return err
}
