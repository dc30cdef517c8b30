libm = cc.find_library('m', required: false)

kernels = declare_dependency(
  include_directories: '.',
  dependencies: libm,
  link_with: static_library(
    'kernels',
    files('platform.c', 'factor.c', 'fused.c', 'interval.c', 'lanes.c', 'qp.c', 'series.c',
          'tape.c'),
    # Nothing here unmasks floating-point traps, and to allow for them keeps choices out of vectors.
    c_args: cc.get_supported_arguments('-fno-trapping-math'),
    dependencies: libm,
    gnu_symbol_visibility: 'hidden',
    pic: true,
    override_options: get_option('optimization') == '2' ? ['optimization=3'] : [],
  ),
)
