# Helpers for every kernel: arrays, a check for Ctrl-C, memory hints and vector instructions.

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBUF_FORMAT, PyBUF_READ
from cpython.buffer cimport PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_CheckSignals
from cpython.memoryview cimport PyMemoryView_FromMemory
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint64_t
from libc.string cimport strchr
from libcpp.span cimport span

cdef extern from *:
    """
    #if defined(__GNUC__)
    #define byway_prefetch(address) __builtin_prefetch(address)
    #else
    #define byway_prefetch(address) ((void)0)
    #endif
    """
    void prefetch "byway_prefetch"(const void* address) noexcept nogil


cdef extern from "Python.h":
    void PyObject_GC_UnTrack(void* container)


cdef inline int check_interrupt() except -1 nogil:
    # Raise KeyboardInterrupt if the user has pressed Ctrl-C. This takes the GIL, so call it after
    # every few tens of milliseconds of work and no more often.
    with gil:
        return PyErr_CheckSignals()


cdef inline Py_ssize_t buffer_of(
    object array, const char* codes, int itemsize, void** data
) except -1:
    # Point `data` at the memory of a contiguous array, and return the number of its items. `codes`
    # are the accepted formats, as in the `struct` module. Here and in the functions below, the
    # caller keeps the array alive for as long as it uses the memory.
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT)
    cdef bint fits = view.itemsize == itemsize and strchr(codes, view.format[0]) != NULL
    cdef Py_ssize_t count = view.len // itemsize
    data[0] = view.buf
    PyBuffer_Release(&view)
    if not fits:
        raise TypeError("a kernel was given an array of the wrong dtype")
    return count


cdef inline span[double] floats(object array) except *:
    cdef void* data
    cdef size_t count = buffer_of(array, b"d", 8, &data)
    return span[double](<double*>data, count)


cdef inline span[int] ints(object array) except *:
    cdef void* data
    cdef size_t count = buffer_of(array, b"il", 4, &data)
    return span[int](<int*>data, count)


cdef inline span[int64_t] longs(object array) except *:
    cdef void* data
    cdef size_t count = buffer_of(array, b"lq", 8, &data)
    return span[int64_t](<int64_t*>data, count)


cdef inline span[uint64_t] uint64s(object array) except *:
    cdef void* data
    cdef size_t count = buffer_of(array, b"LQ", 8, &data)
    return span[uint64_t](<uint64_t*>data, count)


cdef inline span[uint16_t] uint16s(object array) except *:
    cdef void* data
    cdef size_t count = buffer_of(array, b"H", 2, &data)
    return span[uint16_t](<uint16_t*>data, count)


cdef inline span[uint8_t] uint8s(object array) except *:
    cdef void* data
    cdef size_t count = buffer_of(array, b"B?", 1, &data)
    return span[uint8_t](<uint8_t*>data, count)


cdef extern from *:
    """
    #if defined(__linux__)
    #include <sys/mman.h>
    #endif
    template <class Vector> static void byway_reserve(Vector& items, size_t count) {
        items.reserve(count);
    #if defined(MADV_HUGEPAGE)
        size_t bytes = count * sizeof(items[0]), start = (size_t)items.data();
        if (bytes >= 2 << 20) madvise((void*)(start & ~size_t(4095)), bytes, MADV_HUGEPAGE);
    #endif
    }
    """
    # Reserve a vector that will be read at random, on huge pages where the system has them.
    void reserve_scattered "byway_reserve"[Vector](Vector& items, size_t count) except + nogil


cdef extern from *:
    """
    #include <cstdint>
    #include <span>
    #include <vector>
    template <class T> class byway_Array : public std::span<T> {
        std::vector<T> own;
        void show(std::span<T> items) { std::span<T>::operator=(items); }
        void take_over() {
            if (this->data() != own.data()) own.assign(this->begin(), this->end());
            show(own);
        }
    public:
        byway_Array() = default;
        byway_Array(const byway_Array&) = delete;
        std::span<T> items() { return *this; }
        std::span<uint8_t> bytes() { return {(uint8_t*)this->data(), this->size_bytes()}; }
        void view(std::span<uint8_t> bytes) { show({(T*)bytes.data(), bytes.size() / sizeof(T)}); }
        size_t capacity() { return own.capacity() ? own.capacity() : this->size(); }
        void reserve(size_t count) { take_over(); own.reserve(count); show(own); }
        void push_back(T item) { take_over(); own.push_back(item); show(own); }
        template <class... Fill> void resize(size_t count, Fill... fill) {
            if (count == this->size()) return;
            take_over(); own.resize(count, fill...); show(own);
        }
    };
    """
    # A vector that can instead view memory that is not its own, such as a part of a mapped file.
    # Whoever calls `view` keeps that memory alive. The items are copied once they have to grow.
    cdef cppclass Array "byway_Array"[T] nogil:
        T& operator[](size_t index)
        T* data()
        size_t size()
        size_t capacity()
        bint empty()
        span[T] items()
        span[uint8_t] bytes()
        void view(span[uint8_t] bytes)
        void push_back(T item) except +
        void resize(size_t count) except +
        void resize(size_t count, T fill) except +


cdef inline object borrowed(span[uint8_t] memory):
    # Return a memoryview that does not keep the memory alive, so it must be used at once.
    return PyMemoryView_FromMemory(<char*>memory.data(), memory.size(), PyBUF_READ)


cdef extern from *:
    """
    #if defined(__GNUC__) && defined(__x86_64__)
    template <auto function, class... Arguments> __attribute__((target("avx512f"), flatten))
    static void byway_avx512(Arguments... arguments) { function(arguments...); }
    template <auto function, class... Arguments> __attribute__((target("avx2"), flatten))
    static void byway_avx2(Arguments... arguments) { function(arguments...); }
    #define byway_vectorised(function, ...) ( \\
        __builtin_cpu_supports("avx512f") ? byway_avx512<function>(__VA_ARGS__) : \\
        __builtin_cpu_supports("avx2") ? byway_avx2<function>(__VA_ARGS__) : function(__VA_ARGS__))
    #else
    #define byway_vectorised(function, ...) function(__VA_ARGS__)
    #endif
    """
    # Call a function of this kernel as it is compiled for the processor's widest vectors. Sums and
    # minima round alike at every width, so the result does not depend on the processor.
    void vectorised "byway_vectorised"(...) noexcept nogil
