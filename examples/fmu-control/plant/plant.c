// A first-order plant, dx/dt = -a x + k u, as an FMI 3 unit for co-simulation.
// It has only the functions that fedsim calls for such a model. Other importers may ask for all of FMI's.
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { OK = 0, ERROR = 3 };
enum { TIME, A, K, X0, U, X, VARIABLES }; // the value references of modelDescription.xml

typedef struct {
    double v[VARIABLES];
    bool running;
} Plant;

void *fmi3InstantiateCoSimulation(const char *name, const char *token, const char *resources, bool visible,
                                  bool logging, bool eventMode, bool earlyReturn, const uint32_t *intermediate,
                                  size_t intermediates, void *environment, void *log, void *update) {
    Plant *p = calloc(1, sizeof *p);
    if (p) p->v[A] = p->v[K] = p->v[X0] = p->v[X] = 1;
    return p;
}

int fmi3EnterInitializationMode(Plant *p, bool hasTolerance, double tolerance, double start, bool hasStop, double stop) {
    p->v[TIME] = start;
    return OK;
}

int fmi3ExitInitializationMode(Plant *p) {
    p->running = true;
    return OK;
}

int fmi3GetFloat64(Plant *p, const uint32_t *references, size_t n, double *values, size_t nValues) {
    for (size_t i = 0; i < n; i++) {
        if (references[i] >= VARIABLES) return ERROR;
        values[i] = p->v[references[i]];
    }
    return OK;
}

int fmi3SetFloat64(Plant *p, const uint32_t *references, size_t n, const double *values, size_t nValues) {
    for (size_t i = 0; i < n; i++) {
        if (references[i] < (p->running ? U : A) || references[i] > U) return ERROR;
        p->v[references[i]] = values[i];
    }
    if (!p->running) p->v[X] = p->v[X0];
    return OK;
}

// The input is constant during a step, so this is the exact solution.
int fmi3DoStep(Plant *p, double time, double step, bool noRollback, bool *event, bool *terminate, bool *early, double *reached) {
    double a = p->v[A], span = a == 0 ? step : -expm1(-a * step) / a;
    p->v[X] += (p->v[K] * p->v[U] - a * p->v[X]) * span;
    *reached = p->v[TIME] = time + step;
    *event = *terminate = *early = false;
    return OK;
}

int fmi3Terminate(Plant *p) { return OK; }

void fmi3FreeInstance(Plant *p) { free(p); }

// A saved state is a copy of the plant.

int fmi3SerializedFMUStateSize(Plant *p, Plant *state, size_t *size) {
    *size = sizeof *state;
    return OK;
}

int fmi3SerializeFMUState(Plant *p, Plant *state, void *bytes, size_t size) {
    if (size != sizeof *state) return ERROR;
    memcpy(bytes, state, size);
    return OK;
}

int fmi3DeserializeFMUState(Plant *p, const void *bytes, size_t size, Plant **state) {
    if (size != sizeof **state || (!*state && !(*state = malloc(size)))) return ERROR;
    memcpy(*state, bytes, size);
    return OK;
}

int fmi3GetFMUState(Plant *p, Plant **state) { return fmi3DeserializeFMUState(p, p, sizeof *p, state); }

int fmi3SetFMUState(Plant *p, Plant *state) {
    *p = *state;
    return OK;
}

int fmi3FreeFMUState(Plant *p, Plant **state) {
    free(*state);
    *state = NULL;
    return OK;
}
