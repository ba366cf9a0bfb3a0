package store

import (
	"fmt"
	"strconv"

	bolt "go.etcd.io/bbolt"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/store/internal/boltfile"
)

// versionEntry marks a bbolt file as a store.
var versionEntry = entry{meta, "subdiff-store-version"}

// schema is the [boltfile.Schema] of a store.
type schema struct{}

func (schema) Create(tx *bolt.Tx) error {
	for _, t := range tables {
		if _, err := tx.CreateBucket([]byte(t)); err != nil {
			return err
		}
	}
	return versionEntry.set(tx, []byte(strconv.Itoa(cache.Version)))
}

func (schema) Check(tx *bolt.Tx) error {
	if tx.Bucket([]byte(meta)) == nil || versionEntry.get(tx) == nil {
		return boltfile.Damagef("this is another program's bbolt database, or a store with a damaged label")
	}
	if version := string(versionEntry.get(tx)); version != strconv.Itoa(cache.Version) {
		return fmt.Errorf("the store has format version %.20q, and this release reads version %d", version, cache.Version)
	}
	for _, t := range tables {
		if tx.Bucket([]byte(t)) == nil {
			return boltfile.Damagef("the store is damaged (it has no bucket %q)", t)
		}
	}
	return nil
}
