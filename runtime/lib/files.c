/* The LIB$ routines that find, delete and rename files. They are made of RMS calls, as on VMS,
 * since programs look into the FAB and NAM that they use. */
#include "base/filespec.h"
#include "core/routine.h"
#include "host/heap.h"
#include "rms/rms.h"

DECLARE_ROUTINE(SYS$PARSE);
DECLARE_ROUTINE(SYS$SEARCH);
DECLARE_ROUTINE(SYS$ERASE);
DECLARE_ROUTINE(SYS$RENAME);

enum { NO_WILDCARDS = 1, STICKY_DEFAULTS = 2 };

/* A FAB with all that it points to. Its address is LIB$FIND_FILE's context. */
typedef struct {
    char fab[FAB$C_BLN], nam[NAM$C_BLN], related_nam[NAM$C_BLN];
    char name[NAM$C_MAXRSS], defaults[NAM$C_MAXRSS], related[NAM$C_MAXRSS];
    char expanded[NAM$C_MAXRSS], resultant[NAM$C_MAXRSS];
    bool searching;
} Finder;

static Address start_nam(char *block, char *resultant) {
    Address nam = address_of(block);
    poke8(nam + NAM$B_BID, NAM$C_BID);
    poke8(nam + NAM$B_BLN, NAM$C_BLN);
    poke8(nam + NAM$B_RSS, NAM$C_MAXRSS);
    poke32(nam + NAM$L_RSA, address_of(resultant));
    return nam;
}

static Finder *start_finder(Finder *finder) {
    memset(finder, 0, sizeof *finder);
    Address fab = address_of(finder->fab), nam = start_nam(finder->nam, finder->resultant);
    poke8(fab + FAB$B_BID, FAB$C_BID);
    poke8(fab + FAB$B_BLN, FAB$C_BLN);
    poke32(fab + FAB$L_NAM, nam);
    poke32(fab + FAB$L_FNA, address_of(finder->name));
    poke32(fab + FAB$L_DNA, address_of(finder->defaults));
    poke8(nam + NAM$B_ESS, NAM$C_MAXRSS);
    poke32(nam + NAM$L_ESA, address_of(finder->expanded));
    poke32(nam + NAM$L_RLF, start_nam(finder->related_nam, finder->related));
    return finder;
}

static Status read_name(Address descriptor, Text *text) {
    *text = (Text){0};
    if (descriptor)
        TRY(string_read(descriptor, text));
    *text = text_trimmed(*text);
    return text->length <= NAM$C_MAXRSS ? SS$_NORMAL : LIB$_INVFILSPE;
}

static Status set_name(Address descriptor, char *buffer, char *length) {
    Text text;
    TRY(read_name(descriptor, &text));
    text_copy(buffer, text);
    *length = (char)text.length;
    return SS$_NORMAL;
}

static void relate(Finder *finder, Text text) {
    text_copy(finder->related, text);
    finder->related_nam[NAM$B_RSL] = (char)text.length;
}

/* The resultant string, or failing that the expanded one, or the name as it was given. */
static Text best_name(Address fab) {
    Address nam = peek32(fab + FAB$L_NAM);
    return peek8(nam + NAM$B_RSL)   ? (Text){at(peek32(nam + NAM$L_RSA)), peek8(nam + NAM$B_RSL)}
           : peek8(nam + NAM$B_ESL) ? (Text){at(peek32(nam + NAM$L_ESA)), peek8(nam + NAM$B_ESL)}
                                    : (Text){at(peek32(fab + FAB$L_FNA)), peek8(fab + FAB$B_FNS)};
}

static Status start_search(Finder *finder, Address name, Address defaults, Address related) {
    TRY(set_name(name, finder->name, &finder->fab[FAB$B_FNS]));
    TRY(set_name(defaults, finder->defaults, &finder->fab[FAB$B_DNS]));
    if (related)
        TRY(set_name(related, finder->related, &finder->related_nam[NAM$B_RSL]));
    finder->nam[NAM$B_ESL] = finder->nam[NAM$B_RSL] = 0;
    return VMS_CALL(address_of(SYS$PARSE), address_of(finder));
}

static Status find_next(Finder *finder, Args args) {
    uint32_t flags = longword_or(arg(args, 7), 0);
    Text name;
    TRY(read_name(arg(args, 1), &name));
    bool same = name.length == (uint8_t)finder->fab[FAB$B_FNS] &&
                (!name.length || !memcmp(name.data, finder->name, name.length));
    if (!finder->searching || !same) {
        relate(finder, flags & STICKY_DEFAULTS
                           ? (Text){finder->expanded, (uint8_t)finder->nam[NAM$B_ESL]}
                           : (Text){0});
        finder->searching = false;
        TRY(start_search(finder, arg(args, 1), arg(args, 4), arg(args, 5)));
        if (flags & NO_WILDCARDS && peek32(address_of(finder->nam) + NAM$L_FNB) & NAM$M_WILDCARD)
            return LIB$_NOWILD;
    }
    Status status = VMS_CALL(address_of(SYS$SEARCH), address_of(finder));
    finder->searching = status != RMS$_NMF;
    return status;
}

/* Makes a context if the longword is 0. */
static Status finder_at(Address context, Finder **finder) {
    *finder = at(peek32(context));
    if (*finder)
        return low_size(*finder) == sizeof **finder ? SS$_NORMAL : RMS$_FAB;
    *finder = low_alloc(sizeof **finder);
    if (!*finder)
        return LIB$_INSVIRMEM;
    ON_UNWIND(low_free, *finder);
    poke32(context, address_of(start_finder(*finder)));
    return SS$_NORMAL;
}

LIB_ROUTINE(LIB$FIND_FILE, 3) {
    Finder *finder;
    TRY(finder_at(arg(args, 3), &finder));
    Status status = find_next(finder, args);
    TRY(give(arg(args, 6), 4, peek32(address_of(finder) + FAB$L_STV)));
    TRY(string_write(arg(args, 2), best_name(address_of(finder))));
    return status;
}

static void end_search(void *finder) {
    rms_end_search(address_of(((Finder *)finder)->nam));
}

static Status end_context(Address context) {
    Finder *finder;
    if (!context || !peek32(context))
        return SS$_NORMAL;
    TRY(finder_at(context, &finder));
    poke32(context, 0);
    end_search(finder);
    low_free(finder);
    return SS$_NORMAL;
}

LIB_ROUTINE(LIB$FIND_FILE_END, 1) {
    return end_context(arg(args, 1));
}

/* The context carries one call's name over to the next as its defaults. */
static Status parse_with_context(Address fab, Address nam, Address context) {
    Finder *finder = NULL;
    Address related = peek32(nam + NAM$L_RLF);
    if (context && !related) {
        TRY(finder_at(context, &finder));
        poke32(nam + NAM$L_RLF, address_of(finder->related_nam));
    }
    Status status = VMS_CALL(address_of(SYS$PARSE), fab);
    poke32(nam + NAM$L_RLF, related);
    if (finder && succeeded(status))
        relate(finder, best_name(fab));
    return status;
}

LIB_ROUTINE(LIB$FILE_SCAN, 3) {
    Address fab = arg(args, 1), nam;
    TRY(fab_check(fab));
    TRY(nam_of(fab, &nam));
    Status status = nam ? parse_with_context(fab, nam, arg(args, 4)) : RMS$_NAM;
    while (succeeded(status) && succeeded(status = VMS_CALL(address_of(SYS$SEARCH), fab))) {
        if (arg(args, 2))
            VMS_CALL(arg(args, 2), fab);
        if (!peek32(nam + NAM$L_WCC)) /* The routine has called LIB$FILE_SCAN_END. */
            status = RMS$_NMF;
    }
    if (status != RMS$_NMF && arg(args, 3))
        VMS_CALL(arg(args, 3), fab);
    return status;
}

ROUTINE(LIB$FILE_SCAN_END) {
    Address nam = 0;
    if (arg(args, 1)) {
        TRY(fab_check(arg(args, 1)));
        TRY(nam_of(arg(args, 1), &nam));
    }
    if (nam)
        poke32(nam + NAM$L_WCC, 0);
    return end_context(arg(args, 2));
}

/* LIB$DELETE_FILE or LIB$RENAME_FILE. For the latter, `target` is not NULL. */
typedef struct {
    Finder *source, *target;
    Address on_success, on_error, confirm, parameter;
    Address source_result, target_result;
} Job;

static Status act_on_file(const Job *job) {
    Address fab = address_of(job->source), new_fab = address_of(job->target);
    Address name = string_on_stack(best_name(fab)), new_name = 0;
    if (job->target) {
        relate(job->target, best_name(fab));
        TRY(VMS_CALL(address_of(SYS$PARSE), new_fab));
        new_name = string_on_stack(best_name(new_fab));
    }
    if (job->confirm &&
        !succeeded(job->target ? VMS_CALL(job->confirm, name, new_name, fab, job->parameter)
                               : VMS_CALL(job->confirm, name, fab, job->parameter)))
        return SS$_NORMAL;
    TRY(job->target ? VMS_CALL(address_of(SYS$RENAME), fab, 0, 0, new_fab)
                    : VMS_CALL(address_of(SYS$ERASE), fab));
    if (job->on_success && job->target)
        VMS_CALL(job->on_success, name, string_on_stack(best_name(new_fab)), job->parameter);
    else if (job->on_success)
        VMS_CALL(job->on_success, name, job->parameter);
    return SS$_NORMAL;
}

/* Returns whether the program's error routine says to go on. */
static bool excused(const Job *job, Status status, uint32_t stage) {
    Address fab = address_of(job->source), words = vms_stack_alloc(8);
    Address name = string_on_stack(best_name(fab));
    poke32(words, status);
    poke32(words + 4, stage);
    if (!job->on_error)
        return false;
    return succeeded(
        job->target
            ? VMS_CALL(job->on_error, name, string_on_stack(best_name(address_of(job->target))),
                       words, fab + FAB$L_STV, words + 4, job->parameter)
            : VMS_CALL(job->on_error, name, words, fab + FAB$L_STV, words + 4, job->parameter));
}

static Status run_job(const Job *job, Status parsed) {
    Address fab = address_of(job->source);
    Status result = SS$_NORMAL;
    ON_LEAVING(end_search, job->source);
    if (succeeded(parsed))
        parsed = rms_check_spelling(fab);
    poke32(fab + FAB$L_FOP, FAB$M_NAM);
    for (uint64_t sp = sb_cpu.r[CPU_SP];; sb_cpu.r[CPU_SP] = sp) {
        Status found = succeeded(parsed) ? VMS_CALL(address_of(SYS$SEARCH), fab) : parsed;
        if (found == RMS$_NMF)
            return result;
        Status status = succeeded(found) ? act_on_file(job) : found;
        if (job->source_result)
            TRY(string_write(job->source_result, best_name(fab)));
        if (job->target_result)
            TRY(string_write(job->target_result, best_name(address_of(job->target))));
        if (succeeded(status))
            continue;
        if (!excused(job, status, succeeded(found) ? 1 + (job->target != NULL) : 0))
            return status;
        result = LIB$_ERRROUCAL;
        if (!succeeded(found))
            return result;
    }
}

static Finder *finder_on_stack(void) {
    return start_finder(at(vms_stack_alloc(sizeof(Finder))));
}

LIB_ROUTINE(LIB$DELETE_FILE, 1) {
    uint64_t sp = sb_cpu.r[CPU_SP];
    Job job = {finder_on_stack(), NULL,         arg(args, 4), arg(args, 5),
               arg(args, 6),      arg(args, 7), arg(args, 8), 0};
    Status status =
        run_job(&job, start_search(job.source, arg(args, 1), arg(args, 2), arg(args, 3)));
    sb_cpu.r[CPU_SP] = sp;
    return status;
}

LIB_ROUTINE(LIB$RENAME_FILE, 2) {
    uint64_t sp = sb_cpu.r[CPU_SP];
    Job job = {finder_on_stack(), finder_on_stack(), arg(args, 6),  arg(args, 7),
               arg(args, 8),      arg(args, 9),      arg(args, 10), arg(args, 11)};
    poke32(address_of(job.target) + FAB$L_FOP, FAB$M_OFP);
    Status status = set_name(arg(args, 2), job.target->name, &job.target->fab[FAB$B_FNS]);
    if (succeeded(status))
        status = run_job(&job, start_search(job.source, arg(args, 1), arg(args, 3), arg(args, 4)));
    sb_cpu.r[CPU_SP] = sp;
    return status;
}

/* Drops whole fields until the rest fits: the version, node, device, directory and type. */
LIB_ROUTINE(LIB$TRIM_FILESPEC, 2) {
    Text text, field;
    TRY(string_read(arg(args, 1), &text));
    TRY(string_read(arg(args, 2), &field));
    text = text_trimmed(text);
    size_t width = arg(args, 3) ? peek16(arg(args, 3)) : field.length, first = 0, end = text.length;
    FileSpecFields fields = filespec_split(text.data, text.length);
    if (end > width)
        end = fields.start[FILESPEC_VERSION];
    for (int kept = FILESPEC_DEVICE; kept <= FILESPEC_NAME && end - first > width; kept++)
        first = fields.start[kept];
    if (end - first > width)
        end = fields.start[FILESPEC_TYPE];
    return string_give(arg(args, 2), arg(args, 4),
                       (Text){text.data + first, smaller(end - first, width)});
}
