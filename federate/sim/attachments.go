package sim

import (
	"encoding/binary"
	"math/bits"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

const (
	attachmentUnit   = 16 // handles count in these, and the smallest block is one
	attachmentHeader = 8  // the length, or in a free block the next one's handle; then what a record displaced
)

// attachments stores the bytes that events carry, in blocks whose sizes are powers of two.
// A handle is never 0.
type attachments struct {
	bytes []byte
	free  [32]uint32 // by size class
	used  int        // bytes
}

func sizeClass(length int) int {
	return bits.Len(uint(length+attachmentHeader-1) / attachmentUnit)
}

func (a *attachments) block(handle uint32) []byte {
	return a.bytes[int(handle-1)*attachmentUnit:]
}

func (a *attachments) store(content []byte) uint32 {
	class := sizeClass(len(content))
	a.used += attachmentUnit << class
	handle := a.free[class]
	if handle != 0 {
		a.free[class] = binary.LittleEndian.Uint32(a.block(handle))
	} else {
		handle = uint32(len(a.bytes)/attachmentUnit) + 1
		a.bytes = append(memory.Grow(a.bytes, attachmentUnit<<class), make([]byte, attachmentUnit<<class)...)
	}
	block := a.block(handle)
	binary.LittleEndian.PutUint32(block, uint32(len(content)))
	copy(block[attachmentHeader:], content)
	return handle
}

func (a *attachments) load(handle uint32) []byte {
	block := a.block(handle)
	end := attachmentHeader + binary.LittleEndian.Uint32(block)
	return block[attachmentHeader:end:end]
}

func (a *attachments) displaced(handle uint32) uint32 {
	return binary.LittleEndian.Uint32(a.block(handle)[4:])
}

func (a *attachments) setDisplaced(handle, bits uint32) {
	binary.LittleEndian.PutUint32(a.block(handle)[4:], bits)
}

func (a *attachments) release(handle uint32) {
	class := sizeClass(len(a.load(handle)))
	binary.LittleEndian.PutUint32(a.block(handle), a.free[class])
	a.free[class] = handle
	a.used -= attachmentUnit << class
}
