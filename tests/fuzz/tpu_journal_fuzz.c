/* The readers of buffer-change and keystroke journals, and the decoder of a terminal's keys. */
#include "terminal/keys.h"
#include "tpu/keys/keymap.h"
#include "tpu/text/document.h"

static void replay(RecordReader file) {
    static const char source[] = "old\ncaf\303\251\n";
    Document document = {0};
    JournalOrigin origin;
    document_replace(&document, 0, 0, source, strlen(source));
    document_keep_history(&document, true);
    if (journal_read_origin(&file, &origin))
        document_replay(&document, &file);
    for (size_t at = 0; at < document.text.size;)
        text_next(&document.text, &at);
    document_undo(&document);
    if (document.text.size != strlen(source))
        abort();
    journal_origin_free(&origin);
    document_free(&document);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const char *bytes = (const char *)data;
    replay((RecordReader){bytes, bytes + size, false});
    KeySequence keys = {0};
    keys_parse_journal(&(RecordReader){bytes, bytes + size, false}, &keys);
    VEC_FREE(&keys);
    for (size_t at = 0, taken; at < size; at += taken) {
        Keystroke stroke;
        taken = keystroke_decode(bytes + at, size - at, size % 2, true, &stroke);
        if (!taken || taken > size - at || stroke.key > VT_F20)
            abort();
    }
    return 0;
}
