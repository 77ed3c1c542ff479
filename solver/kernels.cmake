# Each kernel is one source, built for three instruction sets. One is picked at run time.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64)$")
  set_source_files_properties(integrals/kernels/avx2.c flood/kernels/avx2.c PROPERTIES
    COMPILE_OPTIONS "-mavx2;-mfma;-ffp-contract=fast")
  set_source_files_properties(integrals/kernels/avx512.c flood/kernels/avx512.c PROPERTIES
    COMPILE_OPTIONS "-mavx512f;-mavx512dq;-mavx512vl;-mfma;-ffp-contract=fast")
endif()
# Vectors pass only between functions that are inlined, so their calling convention does not matter.
set_source_files_properties(flood/kernels/portable.c PROPERTIES COMPILE_OPTIONS -Wno-psabi)
