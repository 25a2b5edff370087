file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
aspire_test(core_test SOURCES ${sources} LIBRARIES aspire_core hwy::hwy rapidcheck)
