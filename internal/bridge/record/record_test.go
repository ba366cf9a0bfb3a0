package record

import (
	"encoding/json"
	"errors"
	"os"
	"reflect"
	"testing"
	"time"
)

// The store's own fixture holds records as opaque documents. This one pins their fields.
func TestVersion1RecordLosesNothing(t *testing.T) {
	text, err := os.ReadFile("testdata/record1.json")
	var report Report
	var want, got map[string]any
	if err := errors.Join(err, json.Unmarshal(text, &report), json.Unmarshal(text, &want)); err != nil {
		t.Fatal(err)
	}
	text, err = json.Marshal(report)
	if err := errors.Join(err, json.Unmarshal(text, &got)); err != nil {
		t.Fatal(err)
	}
	for field := range want {
		if !reflect.DeepEqual(got[field], want[field]) {
			t.Errorf("%s: got %v, want %v", field, got[field], want[field])
		}
	}
}

func TestAProcessIsAliveByItsBirthOrElseItsHeartbeat(t *testing.T) {
	self, now, old := ThisProcess(), time.Now(), time.Now().Add(-time.Hour)
	elsewhere, reused := self, self
	elsewhere.Space, reused.Birth = "another boot", "0"
	if !self.alive(now) || !elsewhere.alive(now) || elsewhere.alive(old) {
		t.Error("the Heartbeat does not decide")
	}
	if self.Birth != "" && (!self.alive(old) || reused.alive(now)) {
		t.Error("the start time does not decide")
	}
}
