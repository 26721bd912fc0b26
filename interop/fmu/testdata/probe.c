// An FMU for tests, of FMI 2 or 3 as the macro FMI says. probe_test.go describes its variables.
// It is strict about the order of calls, and fails on request.
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { OK, WARNING, DISCARD, ERROR, FATAL };
enum { INSTANTIATED, CONFIGURING, INITIALIZING, STEPPING };
enum { NONE, SEGFAULT, ABORT, EXIT, OVERFLOW, FAIL, REFUSE, DIE, END, LOG };
// The output with the reference ECHO + r repeats the input r.
enum { U, GAIN, OFFSET, FAULT_AT, Y, SUM, TIME, READY, FAULT, RESOURCE, N, ARRAYS = 30, ECHO = 40, MOST = 4 };

typedef union {
    double real;
    int32_t integer;
    uint64_t size;
    char bytes[MOST * 8];
} Slot;

typedef struct {
    Slot v[ECHO];
    char texts[ECHO][MOST][32];
    size_t sizes[ECHO][MOST];
    int mode;
    bool unread; // an input has been set since the last step
} State;

static State s;
static double stop;

#if FMI == 2
#define F(name) fmi2##name
#define STATE(before, after) fmi2##before##FMUstate##after
#define COUNT
static const struct Callbacks {
    void (*log)(void *, const char *, int, const char *, const char *, ...);
    void *(*allocate)(size_t, size_t);
    void (*free)(void *);
} *callbacks;
#define SAY(status, message) callbacks->log(NULL, "probe", status, "", message)
#else
#define F(name) fmi3##name
#define STATE(before, after) fmi3##before##FMUState##after
#define COUNT , size_t count
static void (*logger)(void *, int, const char *, const char *);
#define SAY(status, message) logger(NULL, status, "", message)
#endif

#define REQUIRE(condition) if (!(condition)) return SAY(ERROR, "not so: " #condition), ERROR

static void *instantiate(const char *token, const char *note) {
    if (strcmp(token, "{probe}")) return SAY(ERROR, "wrong token"), NULL;
    FILE *file = fopen(note, "r");
    if (file && fgets(s.texts[RESOURCE][0], 32, file)) fclose(file);
    s.v[GAIN].real = 1, s.v[N].size = 2, s.v[21].integer = 1;
    return &s;
}

static int enter(int from, int to) {
    REQUIRE(s.mode == from);
    s.mode = to;
    return OK;
}

int F(ExitInitializationMode)(void *c) { return s.v[READY].real = 1, enter(INITIALIZING, STEPPING); }
int F(Terminate)(void *c) { return enter(STEPPING, INSTANTIATED); }
void F(FreeInstance)(void *c) {}

// transfer sets or gets numbers, or with a width of 0 strings and bytes.
static int transfer(bool set, size_t width, const uint32_t *references, size_t n, void *values, size_t *sizes, size_t count) {
    REQUIRE(set || (s.mode >= INITIALIZING && !s.unread));
    s.unread = set && s.mode == STEPPING;
    s.v[Y].real = s.v[GAIN].real * s.v[U].real + s.v[OFFSET].real;
    size_t done = 0;
    for (size_t i = 0; i < n; i++) {
        uint32_t r = references[i] % ECHO;
        REQUIRE(!set || (r == N) == (s.mode == CONFIGURING));
        for (size_t k = 0; k < (r >= ARRAYS ? s.v[N].size : 1); k++, done++) {
            char *number = (char *)values + done * width, *own = s.v[r].bytes + k * width, **text = (char **)values + done;
            if (width) {
                memcpy(set ? own : number, set ? number : own, width);
            } else if (set) {
                s.sizes[r][k] = sizes ? sizes[done] : strlen(*text) + 1;
                memcpy(s.texts[r][k], *text, s.sizes[r][k]);
            } else {
                *text = s.texts[r][k];
                if (sizes) sizes[done] = s.sizes[r][k];
            }
        }
    }
    REQUIRE(done == count);
    return OK;
}

#define ACCESS(type, width, count) \
    int F(Set##type)(void *c, const uint32_t *r, size_t n, void *v COUNT) { return transfer(true, width, r, n, v, NULL, count); } \
    int F(Get##type)(void *c, const uint32_t *r, size_t n, void *v COUNT) { return transfer(false, width, r, n, v, NULL, count); }

static int descend(volatile char *above) {
    volatile char frame[1 << 12] = {*above};
    return frame[1] ? 0 : descend(frame) + frame[0];
}

static int step(double time, double h, bool *ended) {
    REQUIRE(s.mode == STEPPING && h > 0 && fabs(time - s.v[TIME].real) < 1e-12 && time + h < stop + 1e-12);
    s.v[SUM].real += s.v[U].real * h, s.v[TIME].real = time + h, s.unread = false;
    switch (time == s.v[FAULT_AT].real ? s.v[FAULT].integer : NONE) {
    case SEGFAULT: return puts("last words"), *(volatile int *)8;
    case ABORT: abort();
    case EXIT: exit(0);
    case OVERFLOW: return descend("");
    case FAIL: return SAY(ERROR, "too hot"), ERROR;
    case REFUSE: return DISCARD;
    case DIE: return FATAL;
    case END: return *ended = true, FMI == 2 ? DISCARD : OK;
    case LOG:
#if FMI == 2
        callbacks->log(NULL, "probe", WARNING, "", "#r4# ## %s %d %.2f %lu%% %g %g %g %g %g %g %g %g %*d %e %.2s %c %x %Lf %s",
                       "is", -3, 2.5, 1ul << 40, 1., 2., 3., 4., 5., 6., 7., 1. / 3, 3, 9, 1e-9, "abc", 'z', -1, 1.L, "lost");
#endif
        return SAY(WARNING, "two\nlines\033"), WARNING;
    }
    return OK;
}

int STATE(Get, )(void *c, State **state) { return *(*state = malloc(sizeof s)) = s, OK; }
int STATE(Free, )(void *c, State **state) { return free(*state), OK; }
int STATE(Serialized, Size)(void *c, State *state, size_t *size) { return *size = sizeof s, OK; }
int STATE(Serialize, )(void *c, State *state, void *bytes, size_t size) { return memcpy(bytes, state, size), OK; }

// Like many FMUs, it does not count an input as state.
int STATE(Set, )(void *c, State *state) { return s = *state, s.v[U].real = 0, OK; }

#if FMI == 2

int fmi2DeSerializeFMUstate(void *c, void *bytes, size_t size, State **state) { return *state = memcpy(malloc(size), bytes, size), OK; }

void *fmi2Instantiate(const char *name, int kind, const char *guid, const char *uri, const struct Callbacks *given, int visible, int logging) {
    callbacks = given;
    if (kind != 1 || strncmp(uri, "file:///", 8) || strchr(uri, ' ')) return NULL;
    char *path = callbacks->allocate(strlen(uri) + 16, 1), *end = path;
    for (uri += 7; *uri; uri++, end++) {
        if ((*end = *uri) == '%' && sscanf(uri + 1, "%2hhx", end)) uri += 2;
    }
    void *instance = instantiate(guid, strcat(path, "/note"));
    callbacks->free(path);
    return instance;
}

int fmi2SetupExperiment(void *c, int hasTolerance, double tolerance, double start, int hasStop, double end) {
    REQUIRE(hasTolerance && tolerance == 1e-6 && start == 0 && hasStop);
    return stop = end, OK;
}

int fmi2EnterInitializationMode(void *c) { return enter(INSTANTIATED, INITIALIZING); }

static bool ended;
int fmi2DoStep(void *c, double time, double h, int noRollback) { return step(time, h, &ended); }
int fmi2GetBooleanStatus(void *c, int kind, int *value) { return *value = kind == 3 && ended, OK; }
int fmi2GetRealStatus(void *c, int kind, double *value) { return *value = kind == 2 ? s.v[TIME].real : -1, OK; }

ACCESS(Real, 8, n) ACCESS(Integer, 4, n) ACCESS(Boolean, 4, n) ACCESS(String, 0, n)

#else

int fmi3DeserializeFMUState(void *c, void *bytes, size_t size, State **state) { return *state = memcpy(malloc(size), bytes, size), OK; }

void *fmi3InstantiateCoSimulation(const char *name, const char *token, const char *resources, bool visible, bool logging, bool events,
                                  bool early, void *intermediate, size_t intermediates, void *environment, void *log, void *update) {
    char path[4096];
    logger = log;
    snprintf(path, sizeof path, "%snote", resources);
    return events || early ? NULL : instantiate(token, path);
}

int fmi3EnterConfigurationMode(void *c) { return enter(INSTANTIATED, CONFIGURING); }
int fmi3ExitConfigurationMode(void *c) { return enter(CONFIGURING, INSTANTIATED); }

int fmi3EnterInitializationMode(void *c, bool hasTolerance, double tolerance, double start, bool hasStop, double end) {
    REQUIRE(hasTolerance && tolerance == 1e-6 && start == 0 && hasStop);
    return stop = end, enter(INSTANTIATED, INITIALIZING);
}

int fmi3DoStep(void *c, double time, double h, bool noRollback, bool *event, bool *ended, bool *early, double *reached) {
    *event = *ended = *early = false, *reached = time + h;
    return step(time, h, ended);
}

ACCESS(Float64, 8, count) ACCESS(Float32, 4, count) ACCESS(Boolean, 1, count) ACCESS(String, 0, count)
ACCESS(Int8, 1, count) ACCESS(Int16, 2, count) ACCESS(Int32, 4, count) ACCESS(Int64, 8, count)
ACCESS(UInt8, 1, count) ACCESS(UInt16, 2, count) ACCESS(UInt32, 4, count) ACCESS(UInt64, 8, count)

int fmi3SetBinary(void *c, const uint32_t *r, size_t n, size_t *sizes, void *v, size_t count) { return transfer(true, 0, r, n, v, sizes, count); }
int fmi3GetBinary(void *c, const uint32_t *r, size_t n, size_t *sizes, void *v, size_t count) { return transfer(false, 0, r, n, v, sizes, count); }

#endif
