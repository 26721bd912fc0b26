package textfile

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/transform"
)

// Stream is [Load] for a file of any length. It undoes UTF-16 and UTF-32, and tidies the ends of
// lines. It assumes no code page, so the caller must check that what it reads is UTF-8.
func Stream(file io.Reader) (io.Reader, error) {
	buffered := bufio.NewReaderSize(file, 64<<10)
	peeked, _ := buffered.Peek(8) // an error comes again at the next read
	head := string(peeked)
	for _, kind := range notText {
		if strings.HasPrefix(head, kind.magic) {
			return nil, fmt.Errorf("the file is %s", kind.advice)
		}
	}
	if strings.HasPrefix(head, "\x1f\x8b") || strings.HasPrefix(head, "BZh") {
		return nil, fmt.Errorf("the file is compressed: unpack it first")
	}
	var decoded io.Reader = buffered
	if wide := wideEncoding(head); wide != nil {
		decoded = transform.NewReader(buffered, wide.NewDecoder())
	}
	return &lineEnds{in: decoded}, nil
}

// lineEnds ends each line with "\n" alone.
type lineEnds struct {
	in          io.Reader
	afterReturn bool
}

func (l *lineEnds) Read(p []byte) (int, error) {
	n, err := l.in.Read(p)
	kept := 0
	for _, b := range p[:n] {
		skip := l.afterReturn && b == '\n'
		if l.afterReturn = b == '\r'; l.afterReturn {
			b = '\n'
		}
		if !skip {
			p[kept] = b
			kept++
		}
	}
	return kept, err
}
