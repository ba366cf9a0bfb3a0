package sdk

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/hashicorp/go-plugin"
	"google.golang.org/protobuf/proto"

	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/plugins/sdk/artifact"
)

// connect serves p over gRPC, and returns a client and the contents of a fixture.
func connect(t *testing.T, p Plugin, fixture string) (protocol.StageClient, []byte) {
	client, _ := plugin.TestPluginGRPCConn(t, false, protocol.Plugins(&server{plugins: []Plugin{p}}))
	t.Cleanup(func() { _ = client.Close() })
	stage, err := client.Dispense(protocol.Service)
	must(t, err)
	text, err := os.ReadFile("testdata/" + fixture)
	must(t, err)
	return stage.(protocol.StageClient), text
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestDocumentsOfVersion1(t *testing.T) {
	stage, text := connect(t, sums, "documents-v1.json")
	var compact bytes.Buffer
	must(t, json.Compact(&compact, text))
	var want struct{ Describe, Check, Checked json.RawMessage }
	must(t, json.Unmarshal(compact.Bytes(), &want))
	if got, err := stage.Describe(t.Context(), &protocol.Document{}); err != nil || !bytes.Equal(got.GetJson(), want.Describe) {
		t.Errorf("Describe: got %s, %v", got.GetJson(), err)
	}
	if got, err := stage.Check(t.Context(), &protocol.Document{Json: want.Check}); err != nil || !bytes.Equal(got.GetJson(), want.Checked) {
		t.Errorf("Check: got %s, %v", got.GetJson(), err)
	}
	for request, want := range map[string]string{`{"plugin":"other"}`: `no plugin "other"`, `[`: "decoding the request"} {
		if _, err := stage.Check(t.Context(), &protocol.Document{Json: []byte(request)}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", request, err)
		}
	}
}

// sample evaluates a formula that calls a series, on both sides of a jump.
var sample = Plugin{Name: "sample", Problem: []Option{Source}, Run: func(job *Job) error {
	q := protocol.SeriesOf(job.Problem)["q"]
	if !reflect.DeepEqual(q, protocol.Series{File: "/data/q.csv", Digest: q.Digest, Time: "day", Value: "2", Interpolation: "previous"}) || !strings.HasPrefix(q.Digest, "sha256:") {
		return fmt.Errorf("the series is %+v", q)
	}
	rows, err := job.Evaluate("problem.f", artifact.Points{X: []float64{1, 2, 3}, Y: []float64{10, 20, 30}},
		Time{Origin: 0.5, Side: -1}, Time{Origin: 0.5, Offset: 1e-27, Side: 1})
	if err != nil {
		return err
	}
	job.Report("first", rows[0][0])
	job.Report("last", rows[1][2])
	job.Report("k", job.Problem.Constants()["k"])
	job.reportDue.set(0)
	return job.Progress(1, 2)
}}

func TestFramesOfVersion1(t *testing.T) {
	for _, later := range []bool{false, true} {
		replay(t, sums, "run-v1.txt", later)
		replay(t, sample, "evaluate-v1.txt", later)
	}
}

// replay acts the host of a fixture, which has a frame a line: its sender, its kind and its encoding.
// A later host adds a field to the request, and sends frames of a new kind.
func replay(t *testing.T, p Plugin, fixture string, later bool) {
	stage, text := connect(t, p, fixture)
	frames, err := stage.Run(t.Context())
	must(t, err)
	for line := range strings.Lines(string(text)) {
		fields := strings.Fields(line)
		encoded, err := hex.DecodeString(fields[2])
		must(t, err)
		want := new(protocol.Frame)
		must(t, proto.Unmarshal(encoded, want))
		if want.GetKind().String() != fields[1] {
			t.Fatalf("a %s frame decodes as %v", fields[1], want)
		}
		if later && want.GetKind() == protocol.Frame_START {
			want.Data = append([]byte(`{"later":[1],`), want.GetData()[1:]...)
		} else if later && want.GetKind() == protocol.Frame_DATA {
			must(t, frames.Send(&protocol.Frame{Kind: 99, Data: []byte("later")}))
		}
		if fields[0] == "host" {
			must(t, frames.Send(want))
		} else if got, err := frames.Recv(); err != nil || !proto.Equal(got, want) {
			t.Fatalf("got %v, %v; want %v", got, err, want)
		}
	}
}
