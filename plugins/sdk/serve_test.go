package sdk

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/hashicorp/go-plugin"
	"google.golang.org/protobuf/proto"

	"example.com/subdiff/internal/protocol"
)

// connect serves sums over gRPC, and returns a client and the contents of a fixture.
func connect(t *testing.T, fixture string) (protocol.StageClient, []byte) {
	client, _ := plugin.TestPluginGRPCConn(t, false, protocol.Plugins(&server{plugins: []Plugin{sums}}))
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
	stage, text := connect(t, "documents-v1.json")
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

// The fixture is a resumed run, a frame a line: its sender, its kind and its encoding.
func TestFramesOfVersion1(t *testing.T) {
	stage, text := connect(t, "run-v1.txt")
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
		if fields[0] == "host" {
			must(t, frames.Send(want))
		} else if got, err := frames.Recv(); err != nil || !proto.Equal(got, want) {
			t.Fatalf("got %v, %v; want %v", got, err, want)
		}
	}
}
