limpet_find(z zlib.h zlib1g-dev)
limpet_find(yajl yajl/yajl_parse.h libyajl-dev)
file(GLOB sources CONFIGURE_DEPENDS *.c)
limpet_companion(transfer DESCRIPTION "CSV and JSON files in and out of Limpet"
                 SOURCES ${sources} LIBRARIES yajl z zstd utf8proc)
