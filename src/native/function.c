/* Functions, calls and memory access, as both lowerings build them. */
#include "native/internal.h"

#include <string.h>

static void add_attribute(Native *native, Value function, const char *name, uint64_t value) {
    unsigned kind = LLVMGetEnumAttributeKindForName(name, strlen(name));
    LLVMAddAttributeAtIndex(function, LLVMAttributeFunctionIndex,
                            LLVMCreateEnumAttribute(native->context, kind, value));
}

void native_attribute(Native *native, Value function, const char *name) {
    add_attribute(native, function, name, 0);
}

Value native_function(Native *native, const char *name, Type type) {
    enum { ASYNCHRONOUS_UNWIND_TABLES = 2 };
    Value function = LLVMAddFunction(native->module, name, type);
    LLVMSetLinkage(function, LLVMInternalLinkage);
    LLVMSetSection(function, "sb_code");
    native_attribute(native, function, "nounwind");
    native_attribute(native, function, "null_pointer_is_valid");
    add_attribute(native, function, "uwtable", ASYNCHRONOUS_UNWIND_TABLES);
    if (!native->options.optimize) {
        native_attribute(native, function, "noinline");
        native_attribute(native, function, "optnone");
        LLVMAddTargetDependentFunctionAttr(function, "frame-pointer", "all");
    }
    return function;
}

Value native_plain_function(Native *native, const char *name, Type type) {
    Value function = native_function(native, name, type);
    native_attribute(native, function, "noinline");
    native_attribute(native, function, "optnone");
    return function;
}

void native_begin(Native *native, Value function, const char *name, Location where) {
    LLVMPositionBuilderAtEnd(native->builder,
                             LLVMAppendBasicBlockInContext(native->context, function, ""));
    native_debug_begin(native, function, name, where);
}

static Value current_function(Native *native) {
    return LLVMGetBasicBlockParent(LLVMGetInsertBlock(native->builder));
}

Block native_block(Native *native) {
    Block next = LLVMGetNextBasicBlock(LLVMGetInsertBlock(native->builder));
    return next ? LLVMInsertBasicBlockInContext(native->context, next, "")
                : LLVMAppendBasicBlockInContext(native->context, current_function(native), "");
}

Value native_local(Native *native, Type type, const char *name) {
    Block entry = LLVMGetEntryBasicBlock(current_function(native));
    LLVMBuilderRef builder = LLVMCreateBuilderInContext(native->context);
    LLVMPositionBuilder(builder, entry, LLVMGetFirstInstruction(entry));
    LLVMSetCurrentDebugLocation2(builder, NULL);
    Value local = LLVMBuildAlloca(builder, type, name);
    LLVMDisposeBuilder(builder);
    return local;
}

Value native_zeroed_local(Native *native, Type type) {
    Value local = native_local(native, type, "");
    native_initialize_local(native, local, LLVMConstNull(type));
    return local;
}

void native_initialize_local(Native *native, Value local, Value value) {
    LLVMBuilderRef builder = LLVMCreateBuilderInContext(native->context);
    LLVMPositionBuilder(builder, LLVMGetInstructionParent(local), LLVMGetNextInstruction(local));
    LLVMSetCurrentDebugLocation2(builder, NULL);
    LLVMBuildStore(builder, value, local);
    LLVMDisposeBuilder(builder);
}

Value native_intrinsic(Native *native, const char *name, unsigned count, Value *arguments) {
    unsigned id = LLVMLookupIntrinsicID(name, strlen(name));
    Type overload = count ? LLVMTypeOf(arguments[0]) : NULL;
    Value function =
        LLVMGetIntrinsicDeclaration(native->module, id, &overload, LLVMIntrinsicIsOverloaded(id));
    return LLVMBuildCall2(native->builder, LLVMGlobalGetValueType(function), function, arguments,
                          count, "");
}

static void tag(Native *native, Value instruction, const char *kind, Value node) {
    LLVMSetMetadata(instruction, LLVMGetMDKindIDInContext(native->context, kind, strlen(kind)),
                    node);
}

void native_branch_likely(Native *native, Value condition, Block usual, Block rare) {
    LLVMMetadataRef weights[] = {
        LLVMMDStringInContext2(native->context, "branch_weights", strlen("branch_weights")),
        LLVMValueAsMetadata(LLVMConstInt(native->i32, 2000, false)),
        LLVMValueAsMetadata(LLVMConstInt(native->i32, 1, false))};
    tag(native, LLVMBuildCondBr(native->builder, condition, usual, rare), "prof",
        LLVMMetadataAsValue(native->context, LLVMMDNodeInContext2(native->context, weights, 3)));
}

Value native_is_undisturbed(Native *native) {
    Value flag = LLVMBuildLoad2(native->builder, native->i32,
                                native_variable(native, RUNTIME_sb_attention), "");
    LLVMSetAlignment(flag, sizeof(uint32_t));
    LLVMSetOrdering(flag, LLVMAtomicOrderingAcquire);
    return LLVMBuildIsNull(native->builder, flag, "");
}

Block native_begin_unless(Native *native, Value usual) {
    Block on = native_block(native), rare = native_block(native);
    native_branch_likely(native, usual, on, rare);
    LLVMPositionBuilderAtEnd(native->builder, rare);
    return on;
}

void native_rejoin(Native *native, Block usual) {
    LLVMBuildBr(native->builder, usual);
    LLVMPositionBuilderAtEnd(native->builder, usual);
}

void native_safe_point(Native *native) {
    Block on = native_begin_unless(native, native_is_undisturbed(native));
    native_call(native, RUNTIME_sb_attend_keeping, 0, NULL);
    native_rejoin(native, on);
}

static Value unaligned(Native *native, Value access) {
    LLVMSetAlignment(access, 1);
    tag(native, access, "tbaa", native->memory_tag);
    return access;
}

Value native_load(Native *native, Type type, Value pointer) {
    return unaligned(native, LLVMBuildLoad2(native->builder, type, pointer, ""));
}

Value native_store(Native *native, Value value, Value pointer) {
    return unaligned(native, LLVMBuildStore(native->builder, value, pointer));
}

Value native_compare_exchange(Native *native, Value pointer, Value expected, Value value) {
    LLVMAtomicOrdering order = LLVMAtomicOrderingSequentiallyConsistent;
    Value outcome =
        LLVMBuildAtomicCmpXchg(native->builder, pointer, expected, value, order, order, false);
    return LLVMBuildExtractValue(native->builder, outcome, 1, "");
}

Value native_offset(Native *native, Value pointer, int64_t bytes) {
    Value distance = LLVMConstInt(native->i64, (uint64_t)bytes, true);
    return bytes ? LLVMBuildGEP2(native->builder, native->i8, pointer, &distance, 1, "") : pointer;
}

static Value in_cpu(Native *native, Value access) {
    if (LLVMGetAlignment(access) > _Alignof(Cpu))
        LLVMSetAlignment(access, _Alignof(Cpu));
    tag(native, access, "tbaa", native->cpu_tag);
    return access;
}

Value native_cpu_load(Native *native, Type type, size_t field) {
    Value pointer = native_offset(native, native->cpu, field);
    return in_cpu(native, LLVMBuildLoad2(native->builder, type, pointer, ""));
}

Value native_cpu_store(Native *native, Value value, size_t field) {
    Value pointer = native_offset(native, native->cpu, field);
    return in_cpu(native, LLVMBuildStore(native->builder, value, pointer));
}
