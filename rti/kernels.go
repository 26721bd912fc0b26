package rti

import pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"

// firstKernel is the first rank of a model to say what it runs.
type firstKernel struct {
	name string
	*pb.Kernel
}

// compareKernel fails the federation if two ranks of one model could only give a wrong result together.
func (f *federation) compareKernel(m *federate, k *pb.Kernel) {
	first, seen := f.kernels[k.GetRanks()]
	switch {
	case !seen && len(f.kernels) < len(f.federates): // so that a federate can't fill the memory
		if f.kernels == nil {
			f.kernels = map[uint64]firstKernel{}
		}
		f.kernels[k.GetRanks()] = firstKernel{m.name, k}
	case !seen:
	case first.GetSeed() != k.GetSeed():
		f.fail(pb.ErrorCode_ERROR_CODE_MISMATCH, "the kernel of federate %q has the seed %d, and that of %q has %d: give all ranks the same",
			m.name, k.GetSeed(), first.name, first.GetSeed())
	case first.GetOwners() != k.GetOwners():
		f.fail(pb.ErrorCode_ERROR_CODE_MISMATCH, "the kernels of federates %q and %q differ in who owns the clusters: give all ranks the same layout", m.name, first.name)
	}
}
