option(BAROLAG_BENCHMARK_PEERS "Time CGAL and voro++ too (libcgal-dev, voro++-dev)" OFF)

add_executable(barolag-benchmark benchmark.c trial.c peer_qhull.c)
target_link_libraries(barolag-benchmark PRIVATE barolag_internal)

add_executable(barolag-benchmark-laws laws.c)
target_link_libraries(barolag-benchmark-laws PRIVATE barolag_internal)

add_executable(barolag-benchmark-project project.c)
target_link_libraries(barolag-benchmark-project PRIVATE Barolag::barolag)

add_executable(barolag-benchmark-differences differences.c)
target_link_libraries(barolag-benchmark-differences PRIVATE m)

if(BAROLAG_BENCHMARK_PEERS)
  enable_language(CXX)
  set(CGAL_DO_NOT_WARN_ABOUT_CMAKE_BUILD_TYPE ON)
  find_package(CGAL REQUIRED)
  find_library(VORO_LIBRARY voro++ REQUIRED)
  target_sources(barolag-benchmark PRIVATE peer_cgal.cpp peer_voro.cpp)
  target_compile_definitions(barolag-benchmark PRIVATE BAROLAG_BENCHMARK_PEERS)
  target_link_libraries(barolag-benchmark PRIVATE CGAL::CGAL ${VORO_LIBRARY})
endif()

if(BAROLAG_MPI)
  add_executable(barolag-benchmark-ranks ranks.c)
  target_link_libraries(barolag-benchmark-ranks PRIVATE barolag_internal)
endif()
