package topology

import (
	"regexp"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/graph/formats/dot"
	"gonum.org/v1/gonum/graph/formats/dot/ast"
)

// maxDOTEdges also bounds the parser's recursion along a chain such as a -- b -- c.
const maxDOTEdges = 1 << 21

// dotComma stands for the comma in "a, b -- c", which Graphviz takes but the parser does not. It is given a chain instead.
const dotComma = "<,>"

var (
	startsDOT   = matches(`^(?i)((//.*|#.*|/\*(?s:.*?)\*/)\s*)*(strict\s+)?(di)?graph(\s*"[^"]*"|\s+[^\s{\[(]+)?\s*((//.*|/\*(?s:.*?)\*/)\s*)*\{`)
	dotSyntax   = regexp.MustCompile(`^(\d+):\d+: error: (?s:.*?got: )?((?s:.*))`)
	dotPlus     = regexp.MustCompile(`^\s*\+\s*"`)
	dotUnescape = strings.NewReplacer(`\"`, `"`)
)

// parseDOT returns a file's graph, and the text that the parser was given.
func (d *Draft) parseDOT(text string) (*ast.Graph, string, error) {
	text, err := d.plainDOT(text)
	if err != nil {
		return nil, "", err
	}
	file, err := dot.ParseString(text)
	if err != nil {
		line, near := 1, err.Error()
		if match := dotSyntax.FindStringSubmatch(near); match != nil {
			line, _ = strconv.Atoi(match[1])
			near = strings.ReplaceAll(strings.TrimPrefix(match[2], "unknown/invalid token "), `"`, "")
		} else if arrow := strings.Index(text, "->"); arrow >= 0 { // the one mistake that the parser finds later
			return nil, "", d.errorf(1+strings.Count(text[:arrow], "\n"), "a graph has ->: write --, or start the file with digraph")
		}
		return nil, "", d.errorf(max(line, 1), "not valid DOT, at %.60q: check that the file is whole, and quote each name or value that is not one word or number", near)
	}
	if len(file.Graphs) != 1 {
		return nil, "", d.errorf(1, "the file has %d graphs: keep one graph in a file", len(file.Graphs))
	}
	return file.Graphs[0], text, nil
}

// plainDOT checks the limits, and rewrites a text for the parser. It keeps each line's number.
func (d *Draft) plainDOT(text string) (string, error) {
	var plain strings.Builder
	s, line := dotScanner{rest: text}, 1
	for s.rest != "" {
		before := s.rest
		piece := s.next()
		if s.depth > maxDepth {
			return "", d.errorf(line, "subgraphs are nested more than %d deep: check that it is the right file", maxDepth)
		} else if s.edges > maxDOTEdges {
			return "", d.tooManyDOTEdges(line)
		}
		newlines := strings.Count(before[:len(before)-len(s.rest)], "\n")
		line += newlines
		plain.WriteString(piece)
		plain.WriteString(strings.Repeat("\n", newlines-strings.Count(piece, "\n")))
	}
	return plain.String(), nil
}

type dotScanner struct {
	rest         string
	depth, edges int
	inList       bool // of attributes
	last         byte // that is no space
}

func (s *dotScanner) take() string {
	piece := s.rest[:dotPieceLength(s.rest)]
	s.rest = s.rest[len(piece):]
	return piece
}

// next drops comments, and HTML labels, which only draw.
func (s *dotScanner) next() string {
	piece := s.take()
	switch {
	case piece[0] == '#', strings.HasPrefix(piece, "//"), strings.HasPrefix(piece, "/*"):
		return " "
	case piece[0] <= ' ':
		return piece
	case piece[0] == '<' && s.last == '=':
		piece = `""`
	case piece[0] == '"':
		piece = s.joinStrings(piece)
	case piece == "[", piece == "]":
		s.inList = piece == "["
	case piece == "{":
		s.depth++
	case piece == "}":
		s.depth--
	case piece == "--", piece == "->":
		s.edges++
	case piece == "," && !s.inList:
		piece, s.edges = " -- "+dotComma+" -- ", s.edges+1
	case s.last == '=' && hasDOTUnit(piece):
		piece = `"` + piece + `"` // the language would split 10ms in two
	}
	s.last = piece[0]
	return piece
}

// joinStrings reads "a" + "b", and lines that end in a backslash.
func (s *dotScanner) joinStrings(piece string) string {
	joined := []byte(piece)
	for plus := dotPlus.FindString(s.rest); plus != ""; plus = dotPlus.FindString(s.rest) {
		s.rest = s.rest[len(plus)-1:]
		joined = append(joined[:len(joined)-1], s.take()[1:]...)
	}
	return strings.ReplaceAll(string(joined), "\\\n", "")
}

func hasDOTUnit(word string) bool {
	return startsWithNumber(word) && strings.Trim(word, "0123456789.") != ""
}

func (d *Draft) tooManyDOTEdges(line int) error {
	return d.errorf(line, "there are more than %d edges, the limit for DOT: write the links as a table", maxDOTEdges)
}

// dotPieceLength measures the comment, string, word or mark that a text starts with.
func dotPieceLength(text string) int {
	switch {
	case text[0] == '#', strings.HasPrefix(text, "//"):
		line, _, _ := strings.Cut(text, "\n")
		return len(line)
	case strings.HasPrefix(text, "/*"):
		comment, _, _ := strings.Cut(text[2:], "*/")
		return min(len(comment)+4, len(text))
	case strings.HasPrefix(text, "--"), strings.HasPrefix(text, "->"):
		return 2
	case text[0] == '"':
		for i := 1; i < len(text); i++ {
			switch text[i] {
			case '\\':
				i++
			case '"':
				return i + 1
			}
		}
		return len(text)
	case text[0] == '<':
		for i, open := 0, 0; i < len(text); i++ {
			switch text[i] {
			case '<':
				open++
			case '>':
				if open--; open == 0 {
					return i + 1
				}
			}
		}
		return len(text)
	}
	if end := strings.IndexAny(text, " \t\n,;:=[]{}\"<#/-"); end >= 0 {
		return max(end, 1)
	}
	return len(text)
}

// dotText returns a name or a value without its quotation marks.
func dotText(id string) string {
	if len(id) >= 2 && id[0] == '"' {
		return dotUnescape.Replace(id[1 : len(id)-1])
	}
	return id
}
