package textfile

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

const (
	firstPiece, largestPiece = 64 << 10, 4 << 20
	// copies is how often a file's text may be in memory at once, while it is joined and decoded.
	copies = 3
)

// Bytes is the first half of [Load]: it returns a file's content, expanded but not yet decoded.
func Bytes(path string, limit int64) (string, error) {
	data, err := read(path, limit)
	if errors.Is(err, errBinary) {
		// What was read so far tells which kind of file it is.
		if _, cause := Decode(path, data, ""); cause != nil && !errors.Is(cause, ErrCodePage) {
			return "", cause
		}
	}
	if err != nil {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = fmt.Errorf("%w: check the path", pathErr.Err)
		}
		return "", fmt.Errorf("cannot read %q: %w", path, err)
	}
	return data, nil
}

func read(path string, limit int64) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	switch {
	case err != nil:
		return "", err
	case info.IsDir():
		return "", errors.New("it is a folder: name a file in it")
	case info.Size() > limit:
		return "", tooLarge(limit)
	}
	return readAll(file, info.Size(), limit)
}

func tooLarge(limit int64) error {
	return fmt.Errorf("it is larger than the limit of %d MiB: check that it is the right file", limit>>20)
}

var errBinary = errors.New("it is not text: check that it is the right file")

// readAll reads in pieces, since a pipe or a device has no size, and a buffer that grows takes
// several times what it holds. With errBinary it returns the file as far as the piece that shows it.
func readAll(file io.Reader, size, limit int64) (string, error) {
	buffered := bufio.NewReader(file)
	source, err := expand(buffered, size, limit)
	if err != nil {
		return "", err
	}
	if source == nil {
		source = buffered
	}
	var pieces []string
	room, total := memory.AddressSpace(), int64(0)
	for length := int64(firstPiece); ; length = min(2*length, largestPiece) {
		var piece strings.Builder
		memory.Expect(length)
		piece.Grow(int(length))
		n, err := io.CopyN(&piece, source, length)
		pieces, total = append(pieces, piece.String()), total+n
		switch {
		case err != nil && !errors.Is(err, io.EOF):
			return "", err
		case total > limit:
			return "", tooLarge(limit)
		case err != nil:
			memory.Expect(total)
			return strings.Join(pieces, ""), nil
		case isBinary(pieces[0], piece.String()):
			if total > 4*largestPiece {
				return "", errBinary
			}
			return strings.Join(pieces, ""), errBinary
		}
		if err := fitsIn(room, copies*max(total, size)); err != nil {
			if size > total && source == buffered {
				return "", fmt.Errorf("reading it %w", err)
			}
			return "", cmp.Or(drain(source, total, limit), fmt.Errorf("reading it %w", err))
		}
	}
}

// drain finds out whether a file that can't be held is also past its limit, which no more memory would mend.
func drain(source io.Reader, total, limit int64) error {
	n, err := io.Copy(io.Discard, io.LimitReader(source, limit+1-total))
	if err == nil && total+n > limit {
		return tooLarge(limit)
	}
	return err
}

// isBinary reports whether a piece of a file, which starts with head, has a zero that no text has.
func isBinary(head, piece string) bool {
	if wide := wideEncoding(head); wide != nil {
		text, err := wide.NewDecoder().String(piece)
		// A piece may start and end in the middle of a pair of surrogates.
		if piece = text; err != nil || strings.Count(text, "\ufffd") > 2 {
			return true
		}
	}
	for {
		_, rest, found := strings.Cut(piece, "\x00")
		if !found || rest == "" {
			return false
		}
		if piece = rest; rest[0] != '\n' && rest[0] != '\r' {
			return true
		}
	}
}
