package sdk

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"sync"

	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/plugins/sdk/artifact"
)

// readAhead is how many pieces of an array are on their way while one is used.
const readAhead = 3

// stream is the host at the other end of a Run call.
type stream struct {
	frames  protocol.Stage_RunServer
	request *protocol.Request

	mu sync.Mutex
	// waiting has a channel for each unanswered READ or EVALUATE, oldest first.
	waiting []chan []byte
	// closed is closed when the host has stopped answering.
	closed chan struct{}
}

func newStream(frames protocol.Stage_RunServer, request *protocol.Request) *stream {
	s := &stream{frames: frames, request: request, closed: make(chan struct{})}
	go s.receive()
	return s
}

// receive takes answers as they come, so that the host never waits to send one
// while the job waits to send output.
func (s *stream) receive() {
	defer close(s.closed)
	for {
		frame, err := s.frames.Recv()
		if err != nil {
			return
		}
		s.mu.Lock()
		if frame.GetKind() == protocol.Frame_DATA && len(s.waiting) > 0 {
			s.waiting[0] <- frame.GetData()
			s.waiting = s.waiting[1:]
		}
		s.mu.Unlock()
	}
}

// ask sends a frame that the host answers with DATA.
func (s *stream) ask(frame *protocol.Frame) (<-chan []byte, error) {
	answer := make(chan []byte, 1)
	s.mu.Lock()
	s.waiting = append(s.waiting, answer)
	s.mu.Unlock()
	return answer, s.frames.Send(frame)
}

func (s *stream) await(answer <-chan []byte) ([]byte, error) {
	select {
	case data := <-answer:
		return data, nil
	case <-s.closed:
		return nil, errors.New("the host has closed the stream")
	}
}

func (s *stream) evaluate(key string, times []Time, at artifact.Points) ([]float64, error) {
	numbers := make([]float64, 0, 3*len(times)+len(at.X)+len(at.Y))
	for _, t := range times {
		numbers = append(numbers, t.Origin, t.Offset, float64(t.Side))
	}
	answer, err := s.ask(&protocol.Frame{Kind: protocol.Frame_EVALUATE, Array: key, Offset: int64(len(times)),
		Length: int64(countPoints(at)), Data: protocol.EncodeFloats(append(append(numbers, at.X...), at.Y...))})
	if err != nil {
		return nil, err
	}
	data, err := s.await(answer)
	return protocol.DecodeFloats(data), err
}

func (s *stream) open(port, array string, offset int64) io.Reader {
	return &inputArray{stream: s, port: port, array: array, asked: offset, size: s.request.Inputs[port].Arrays[array].Bytes()}
}

func (s *stream) sink(port string) artifact.Sink { return outputPort{s.frames, port} }

func (s *stream) progress(done, total int) error {
	return s.frames.Send(&protocol.Frame{Kind: protocol.Frame_PROGRESS, Offset: int64(done), Length: int64(total)})
}

// inputArray reads an array from the host, a few pieces ahead.
type inputArray struct {
	stream      *stream
	port, array string
	asked, size int64
	coming      []<-chan []byte
	piece       []byte
}

func (a *inputArray) Read(dst []byte) (int, error) {
	if len(a.piece) == 0 {
		if err := a.fetch(); err != nil {
			return 0, err
		}
	}
	n := copy(dst, a.piece)
	a.piece = a.piece[n:]
	return n, nil
}

func (a *inputArray) fetch() error {
	for len(a.coming) <= readAhead && a.asked < a.size {
		// Pieces end on multiples of MaxData, which is how the host stores them.
		length := min(a.size-a.asked, protocol.MaxData-a.asked%protocol.MaxData)
		answer, err := a.stream.ask(&protocol.Frame{Kind: protocol.Frame_READ, Port: a.port, Array: a.array, Offset: a.asked, Length: length})
		if err != nil {
			return err
		}
		a.asked += length
		a.coming = append(a.coming, answer)
	}
	if len(a.coming) == 0 {
		return io.EOF
	}
	var err error
	a.piece, err = a.stream.await(a.coming[0])
	a.coming = a.coming[1:]
	return err
}

type outputPort struct {
	frames protocol.Stage_RunServer
	port   string
}

func (o outputPort) Write(array string, offset int64, data []byte) error {
	// gRPC forbids changing a message after Send, and the writer reuses data.
	return o.frames.Send(&protocol.Frame{Kind: protocol.Frame_WRITE, Port: o.port, Array: array, Offset: offset, Data: bytes.Clone(data)})
}

func (o outputPort) Seal(m artifact.Manifest) error {
	text, err := json.Marshal(m)
	if err != nil {
		return err
	}
	return o.frames.Send(&protocol.Frame{Kind: protocol.Frame_SEAL, Port: o.port, Data: text})
}
