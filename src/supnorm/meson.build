numpy = declare_dependency(
  include_directories: include_directories(run_command(
    py, '-c', 'import numpy, os; print(os.path.relpath(numpy.get_include()))', check: true,
  ).stdout().strip(), is_system: true),
  compile_args: '-DNPY_NO_DEPRECATED_API=NPY_2_0_API_VERSION',
)

checks = get_option('checked') ? 'True' : 'False'
cython_args = [
  '-3',
  '-X', 'boundscheck=' + checks,
  '-X', 'initializedcheck=' + checks,
  '-X', 'wraparound=False',
  '-X', 'cdivision=True',
  '-X', 'cpow=True',
  '-X', 'auto_pickle=False',
  '-X', 'binding=False',
  '-I', meson.current_source_dir() / 'include',
  '--shared', 'supnorm._core.cython_runtime',
]

# Cython's memoryview code, compiled once instead of into every module.
py.extension_module(
  'cython_runtime',
  custom_target(
    output: 'cython_runtime.c',
    command: meson.get_compiler('cython').cmd_array() + ['-3', '--generate-shared', '@OUTPUT@'],
  ),
  subdir: 'supnorm/_core',
  install: true,
)

modules = {
  '': ['_c_api', '_direct_root'],
  '_core': [
    'arena',
    'certifier',
    'cone_program',
    'control',
    'conversions',
    'curvature',
    'dense',
    'derivatives',
    'function',
    'gateway',
    'given_curvature',
    'grouped_derivatives',
    'highs',
    'index_sets',
    'iterate',
    'line_search',
    'method',
    'native_function',
    'optimality',
    'peaks',
    'probed_root_test',
    'program',
    'python_function',
    'quadratic',
    'root_search',
    'root_test',
    'sparse_derivatives',
    'subproblem',
    'variable_sizes',
    'violation_program',
  ],
  '_krylov': [
    'conjugate_gradients',
    'conjugate_residuals',
    'gmres',
    'inner',
    'lanczos',
    'normal_equations',
    'operator',
  ],
  '_methods': [
    'basic_descent',
    'basis',
    'compiled_runs',
    'convex_descent',
    'descent_direction',
    'directions',
    'exchange',
    'hrouda',
    'kuhn_tucker',
    'level_method',
    'linear_descent',
    'linear_method',
    'marquardt',
    'matrix_free_minimum',
    'matrix_free_root',
    'minimax',
    'newton',
    'newton_krylov',
    'resizing_region',
    'root_cascade',
    'root_fallbacks',
    'root_program',
    'sparse_newton',
    'trust_region',
    'working_set',
  ],
  '_text': ['tape_function'],
}

not_installed = ['meson.build', '_core/vector.pxd']
foreach package, names : modules
  foreach name : names
    py.extension_module(
      name,
      package / name + '.pyx',
      cython_args: cython_args,
      dependencies: [kernels, numpy],
      include_directories: 'include',
      subdir: 'supnorm' / package,
      install: true,
    )
    not_installed += [package / name + '.pyx', package / name + '.pxd']
  endforeach
endforeach

caches = []
foreach package : ['_input', '_linear'] + modules.keys()
  caches += package / '__pycache__'
endforeach

install_subdir(
  '.',
  install_dir: py.get_install_dir() / 'supnorm',
  strip_directory: true,
  exclude_files: not_installed,
  exclude_directories: caches,
  install_tag: 'python-runtime',
)
