# Meson refuses an absolute path into the source tree, where a virtual environment may be, and there
# is no relative one to another drive.
numpy_headers = run_command(py, '-c', '''
import contextlib, numpy, os
path = numpy.get_include()
with contextlib.suppress(ValueError):
    path = os.path.relpath(path)
print(path)''', check: true).stdout().strip()

numpy = declare_dependency(
  include_directories: include_directories(numpy_headers, is_system: true),
  compile_args: '-DNPY_NO_DEPRECATED_API=NPY_2_0_API_VERSION',
)

modules = {
  '': ['_c_api'],
  '_all_roots': ['branching', 'contractors', 'interval_newton', 'plateau'],
  '_core': [
    'arena',
    'control',
    'conversions',
    'functions',
    'gateway',
    'index_sets',
    'line_search',
    'method',
    'sequence',
  ],
  '_derivatives': [
    'colouring',
    'derivatives',
    'differences',
    'learned_groups',
    'noise_estimate',
    'pattern',
    'products',
    'scales',
  ],
  '_input': ['sources'],
  '_linalg': [
    'broyden',
    'cone_program',
    'dense',
    'highs',
    'quadratic',
    'saddle_point',
    'sparse_rows',
  ],
  '_linalg/krylov': ['conjugate_gradients', 'gmres', 'inner'],
  '_linear_fit': ['exchange', 'linear_method', 'peaks', 'working_set'],
  '_nlp': [
    'default_method',
    'descent',
    'level_method',
    'program',
    'restoration',
    'simplex',
    'subproblem',
    'units',
  ],
  '_nlp/interior': [
    'barrier',
    'blocks',
    'filter_search',
    'hessian',
    'path',
    'primal_dual',
    'sparse_active_set',
    'sparse_iterate',
  ],
  '_nlp/lbfgsb': ['limited_memory', 'projected'],
  '_nlp/sqp': ['curvature', 'progress', 'trust_region', 'variable_sizes'],
  '_nlp/verify': [
    'active_set',
    'first_order',
    'minimum_judge',
    'product_search',
    'searches',
    'second_order',
    'strongly_active',
    'weakly_active',
  ],
  '_papers/abrham': ['basic_descent', 'basis'],
  '_papers/birjukov': [
    'conjugate_residuals',
    'lanczos',
    'matrix_free_minimum',
    'matrix_free_root',
    'normal_equations',
    'outer',
  ],
  '_papers/hrouda': ['directions', 'feasible_directions', 'programs', 'rounding'],
  '_papers/mine_ohno_noda': ['kuhn_tucker'],
  '_papers/zukhovitskii': ['convex_descent', 'direction', 'linear_descent'],
  '_remez': ['remez', 'series', 'summits'],
  '_roots': [
    'brackets',
    'dense_jacobian',
    'given_jacobian',
    'jacobian',
    'krylov_jacobian',
    'levenberg_marquardt',
    'maximum',
    'newton',
    'pseudo_transient',
    'search',
    'sparse_jacobian',
    'stages',
  ],
  '_roots/verify': [
    'dense_inverse',
    'exact_zeros',
    'noise',
    'probe',
    'root_judge',
    'second_witness',
  ],
  '_run': ['job', 'lanes'],
  '_symbolic': ['calculus', 'enclosure', 'graph', 'tape', 'tape_function'],
  '_symbolic/text': ['parser', 'tokens'],
}

sources = []
c_names = []
folders = ['_api', '_cli', '_output', '_papers', '_symbolic/tracing']
not_installed = [
  'meson.build',
  '_core/constants.pxd',
  '_core/vector.pxd',
  '_core/version.py.in',
  '_all_roots/boxes.pxd',
]
foreach folder, names : modules
  folders += folder
  foreach name : names
    sources += files(folder / name + '.pyx')
    c_names += (folder / name).underscorify() + '.c'
    not_installed += [folder / name + '.pyx', folder / name + '.pxd']
  endforeach
endforeach

translated = custom_target(
  'translated',
  input: sources,
  output: c_names,
  depfile: 'translated.d',
  command: [
    py, files('../../tools/translate.py'),
    '--sources', '@INPUT@',
    '--outputs', '@OUTPUT@',
    '--depfile', '@DEPFILE@',
    '--checked', get_option('checked').to_int().to_string(),
  ],
)

index = 0
foreach folder, names : modules
  foreach name : names
    py.extension_module(
      name,
      translated[index],
      dependencies: [kernels, numpy],
      include_directories: 'include',
      subdir: 'supnorm' / folder,
      install: true,
    )
    index += 1
  endforeach
endforeach

# Cython's memoryview code, compiled once instead of into every module.
py.extension_module(
  'cython_runtime',
  custom_target(
    output: 'cython_runtime.c',
    command: [py, '-m', 'cython', '-3', '--generate-shared', '@OUTPUT@'],
  ),
  subdir: 'supnorm/_core',
  install: true,
)

py.install_sources(
  configure_file(
    input: '_core/version.py.in',
    output: 'version.py',
    configuration: {'VERSION': meson.project_version()},
  ),
  subdir: 'supnorm/_core',
)

caches = []
foreach folder : folders
  caches += folder / '__pycache__'
endforeach

install_subdir(
  '.',
  install_dir: py.get_install_dir() / 'supnorm',
  strip_directory: true,
  exclude_files: not_installed,
  exclude_directories: caches,
  install_tag: 'python-runtime',
)
