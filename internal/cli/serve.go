package cli

import (
	"bufio"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/results/summary"
	"example.com/subdiff/pipeline"
)

// The Python package keeps a session in this command, and speaks to it over its
// standard input and output. The two ship together, so none of this is promised.
//
// The command first prints its greeting. For each request it then writes one byte,
// to say that it has begun, and a reply. Both are frames: the sizes of a JSON
// document and of data, as little-endian uint64, and then these two. The end of
// the input stops the work under way as Ctrl-C does, and ends the command.
const greeting = "subdiff " + Version + " wire 1\n"

// request has the fields of all calls.
type request struct {
	// Call is a key of calls.
	Call string
	// Store is an absolute path.
	Store string

	// Study runs in the working folder Dir.
	Study pipeline.Study
	Dir   string
	Jobs  int

	curveRequest
	// Run is the ID of the run to report on, and Out the folder to write to, if any.
	Run, Out string

	data []byte
}

// reply is the outcome of a call. It may have both a value and an error.
type reply struct {
	Value any `json:"value"`
	// Exit and Message are those with which a command would end.
	Exit    int    `json:"exit"`
	Message string `json:"message"`
	// Lost says that running the study again mends the error.
	Lost bool `json:"lost"`

	data []byte
}

var calls = map[string]func(*server, context.Context, *request, *reply) error{
	"run":    (*server).run,
	"fit":    (*server).fit,
	"report": (*server).report,
	"layout": (*server).describeCurve,
	"values": (*server).evaluateCurve,
}

// server holds nothing for the results that it has handed out: a request says where they are in the store.
type server struct {
	// session is on the store at path. Its runs use db, which is nil before the first.
	path    string
	session *pipeline.Session
	db      cache.Store
	curves  []openCurve
}

func newServe() *cobra.Command {
	return &cobra.Command{
		Use:    "serve-python",
		Short:  "Keep a session for the Python package",
		Hidden: true,
		Args:   cobra.NoArgs,
		RunE:   action(func(cmd *cobra.Command, _ []string) error { return serve(cmd.Context(), os.Stdin, os.Stdout) }),
	}
}

func serve(ctx context.Context, in io.Reader, out io.Writer) (err error) {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	requests := make(chan *request, 1)
	go func() {
		for in := bufio.NewReader(in); ctx.Err() == nil; {
			if q, err := readRequest(in); err != nil {
				stop(err)
			} else {
				requests <- q
			}
		}
	}()
	s := &server{}
	defer func() { err = errors.Join(err, s.close()) }()
	for _, err = io.WriteString(out, greeting); err == nil && ctx.Err() == nil; {
		select {
		case <-ctx.Done():
		case q := <-requests:
			if _, err = out.Write([]byte{0}); err == nil {
				if a := s.answer(ctx, q); ctx.Err() == nil {
					err = a.write(out)
				}
			}
		}
	}
	if cause := context.Cause(ctx); err == nil && !errors.Is(cause, io.EOF) && !errors.Is(cause, io.ErrUnexpectedEOF) {
		return cause
	}
	return err
}

func readRequest(in io.Reader) (*request, error) {
	const most = 1 << 30
	var sizes [2]uint64
	if err := binary.Read(in, binary.LittleEndian, &sizes); err != nil {
		return nil, err
	}
	if sizes[0] > most || sizes[1] > most {
		return nil, errors.New("this is no request; the command serves only the Python package")
	}
	frame := make([]byte, sizes[0]+sizes[1])
	if _, err := io.ReadFull(in, frame); err != nil {
		return nil, err
	}
	q := &request{data: frame[sizes[0]:]}
	return q, json.Unmarshal(frame[:sizes[0]], q)
}

func (a *reply) write(out io.Writer) error {
	text, err := json.Marshal(a)
	if err != nil {
		return err
	}
	frame := binary.LittleEndian.AppendUint64(nil, uint64(len(text)))
	frame = binary.LittleEndian.AppendUint64(frame, uint64(len(a.data)))
	_, err = out.Write(append(append(frame, text...), a.data...))
	return err
}

func (s *server) answer(ctx context.Context, q *request) *reply {
	a, err := &reply{}, fmt.Errorf("there is no call %q", q.Call)
	if call := calls[q.Call]; call != nil {
		err = call(s, ctx, q, a)
	}
	if err != nil {
		end := classify(err)
		a.Exit, a.Message, a.Lost = end.code, summary.Lines(end.message), cache.Lost(err)
	}
	return a
}

// enter goes to a request's working folder, and has the session on its store.
func (s *server) enter(q *request) (err error) {
	if err := os.Chdir(q.Dir); err != nil || s.path == q.Store {
		return err
	}
	if err := s.close(); err != nil {
		return err
	}
	if s.session, err = pipeline.Open(q.Store); err != nil {
		return err
	}
	s.path = q.Store
	return nil
}

// store returns a store to read. That of the session also has the writes that are not yet on disk.
func (s *server) store(path string) (cache.Store, error) {
	if path == s.path && s.db != nil {
		return s.db, nil
	}
	return cache.Open(path)
}

func (s *server) close() error {
	session := s.session
	if *s = (server{}); session == nil {
		return nil
	}
	return session.Close()
}
