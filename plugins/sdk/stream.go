package sdk

import (
	"encoding/json"
	"errors"
	"io"
	"maps"
	"slices"
	"strings"
	"sync"

	"example.com/subdiff/internal/protocol"
	"example.com/subdiff/plugins/sdk/artifact"
)

// readAhead is how many pieces of an array are on their way while one is used.
const readAhead = 3

// An input's arrays of up to smallArray bytes, at most smallArrays of them, are
// asked for together: a short stage would spend its time on a round trip for each.
const smallArray, smallArrays = 16 << 10, 32

// stream is the host at the other end of a Run call.
type stream struct {
	frames  protocol.Stage_RunServer
	request *protocol.Request
	// small has, for each port that has been read, the small arrays that nobody has taken yet.
	small map[string]map[string]<-chan []byte

	mu sync.Mutex
	// waiting has a channel for each unanswered frame, oldest first.
	waiting []chan []byte
	// closed is closed when the host has stopped answering.
	closed chan struct{}
}

func newStream(frames protocol.Stage_RunServer, request *protocol.Request) *stream {
	s := &stream{frames: frames, request: request, small: map[string]map[string]<-chan []byte{}, closed: make(chan struct{})}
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

func (s *stream) evaluateState(q stateQuery) ([]float64, error) {
	points := countPoints(q.at)
	numbers := slices.Concat([]float64{q.time.Origin, q.time.Offset, float64(q.time.Side)}, q.at.X, q.at.Y, slices.Concat(q.values...))
	answer, err := s.ask(&protocol.Frame{Kind: protocol.Frame_EVALUATE_STATE, Array: q.key, Port: strings.Join(q.names, " "),
		Offset: int64(q.derivatives), Length: int64(points), Data: protocol.EncodeFloats(numbers)})
	if err != nil {
		return nil, err
	}
	data, err := s.await(answer)
	if size := 8 * points * (1 + q.derivatives); len(data) > size {
		return nil, notFinite{q.key, string(data[size:])}
	}
	return protocol.DecodeFloats(data), err
}

func (s *stream) open(port, array string, offset int64) io.Reader {
	return &inputArray{stream: s, port: port, array: array, asked: offset, size: s.request.Inputs[port].Arrays[array].Bytes()}
}

// smallArrays asks for a port's small arrays, once.
func (s *stream) smallArrays(port string) (map[string]<-chan []byte, error) {
	if s.small[port] != nil {
		return s.small[port], nil
	}
	coming, arrays := map[string]<-chan []byte{}, s.request.Inputs[port].Arrays
	for _, name := range slices.Sorted(maps.Keys(arrays)) {
		if size := arrays[name].Bytes(); 0 < size && size <= smallArray && len(coming) < smallArrays {
			answer, err := s.ask(&protocol.Frame{Kind: protocol.Frame_READ, Port: port, Array: name, Length: size})
			if err != nil {
				return nil, err
			}
			coming[name] = answer
		}
	}
	s.small[port] = coming
	return coming, nil
}

func (s *stream) sink(port string) artifact.Sink {
	return outputPort{s.frames, port, map[string]string{}}
}

func (s *stream) progress(done, total int) error {
	return s.frames.Send(&protocol.Frame{Kind: protocol.Frame_PROGRESS, Offset: int64(done), Length: int64(total)})
}

// inputArray reads an array from the host, a few pieces ahead.
type inputArray struct {
	stream      *stream
	port, array string
	asked, size int64
	coming      []<-chan []byte
	// unread is what is left of piece.
	piece, unread []byte
}

func (a *inputArray) Read(dst []byte) (int, error) {
	if len(a.unread) == 0 {
		if err := a.fetch(); err != nil {
			return 0, err
		}
	}
	n := copy(dst, a.unread)
	a.unread = a.unread[n:]
	return n, nil
}

func (a *inputArray) fetch() error {
	protocol.Recycle(a.piece)
	a.piece = nil
	if a.asked == 0 {
		small, err := a.stream.smallArrays(a.port)
		if err != nil {
			return err
		}
		if whole := small[a.array]; whole != nil {
			delete(small, a.array)
			a.asked, a.coming = a.size, append(a.coming, whole)
		}
	}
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
	a.unread, a.coming = a.piece, a.coming[1:]
	return err
}

type outputPort struct {
	frames protocol.Stage_RunServer
	port   string
	shared map[string]string
}

// Share has the host take an array from the input on a port.
func (o outputPort) Share(array, port string) { o.shared[array] = port }

func (o outputPort) Write(array string, offset int64, data []byte) error {
	// Sending gives the frame's data away, and the writer reuses its own.
	piece := protocol.NewPiece(len(data))
	copy(piece, data)
	return o.frames.Send(&protocol.Frame{Kind: protocol.Frame_WRITE, Port: o.port, Array: array, Offset: offset, Data: piece})
}

func (o outputPort) Seal(m artifact.Manifest) error {
	text, err := json.Marshal(protocol.Seal{Manifest: m, Shared: o.shared})
	if err != nil {
		return err
	}
	return o.frames.Send(&protocol.Frame{Kind: protocol.Frame_SEAL, Port: o.port, Data: text})
}
