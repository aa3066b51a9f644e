/* Gives FAO its arguments from the program's memory, checking each address. */
#include "data/format.h"

#include "base/fao.h"
#include "data/descriptor.h"

typedef struct {
    Address list;
    size_t count;
} Parameters;

/* VMS reads on past the last argument; here those read as 0. */
static bool get_number(void *context, size_t index, uint64_t *value) {
    const Parameters *parameters = context;
    Address address = parameters->list + 4 * index;
    *value = 0;
    if (index >= parameters->count)
        return true;
    if (!vms_probe(address, 4, false))
        return false;
    *value = peek32(address);
    return true;
}

static bool get_string(void *context, size_t index, const char **data, size_t *length) {
    uint64_t descriptor;
    Text text;
    if (!get_number(context, index, &descriptor) || !succeeded(service_text(descriptor, &text)))
        return false;
    *data = text.length ? text.data : "";
    *length = text.length;
    return true;
}

static const void *get_memory(void *context, uint64_t address, size_t length) {
    (void)context;
    if (!length)
        return "";
    return vms_probe(address, length, false) ? at(address) : NULL;
}

Status format_list(Text control, Address list, size_t count, Text *output) {
    static const Status statuses[] = {[FAO_OK] = SS$_NORMAL,
                                      [FAO_OVERFLOW] = SS$_BUFFEROVF,
                                      [FAO_BAD_DIRECTIVE] = SS$_BADPARAM,
                                      [FAO_BAD_TIME] = SS$_IVTIME,
                                      [FAO_BAD_ARGUMENT] = SS$_ACCVIO};
    FaoSource source = {&(Parameters){list, count}, get_number, get_string, get_memory};
    FaoResult result = fao_format(control.length ? control.data : "", control.length, &source,
                                  output->length ? output->data : (char[1]){0}, output->length);
    output->length = result.length;
    return statuses[result.status];
}
